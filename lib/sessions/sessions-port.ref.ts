import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { PasskeySessions } from './sessions.port.js';

export const SESSIONS_PORT = Symbol('the sessions port');

/** Looks the port up late, so that it may depend on a service that depends on `PasskeyService`. */
@Injectable()
export class SessionsPortRef {
  private resolved?: PasskeySessions;

  constructor(private readonly moduleRef: ModuleRef) {}

  get port(): PasskeySessions {
    return (this.resolved ??= this.moduleRef.get<PasskeySessions>(SESSIONS_PORT, {
      strict: false,
    }));
  }
}
