import { Injectable, type Provider } from '@nestjs/common';
import { AppSignOuts } from '../account/app-sign-outs.js';
import { AppSource } from '../account/app.source.js';
import { BuiltInSource } from '../account/built-in.source.js';
import { EndOneCalls } from '../account/end-one-calls.js';
import { SESSIONS_PORT, SessionSource, SessionSourceRef } from '../account/session-source.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { PasskeySessions } from './sessions.port.js';

/** Gives the whole of the sessions port, where `account/` knows only the part that hears of endings. */
@Injectable()
export class SessionsPortRef extends SessionSourceRef {
  get port(): PasskeySessions {
    return this.source.port as PasskeySessions;
  }
}

/** Chooses the source that fits the sessions port. */
export const SOURCE_PROVIDERS: Provider[] = [
  { provide: SESSIONS_PORT, useExisting: PasskeySessions },
  AppSignOuts,
  AppSource,
  BuiltInSource,
  EndOneCalls,
  {
    provide: SessionSource,
    inject: [AppSource, BuiltInSource],
    useFactory: (app: AppSource, builtIn: BuiltInSource) =>
      app.port instanceof BuiltInSessions ? builtIn : app,
  },
];
