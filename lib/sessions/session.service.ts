import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../events/event-publisher.js';
import type { PasskeyUser } from '../model/answer.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { SessionReader } from './session-reader.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySession } from './sessions.port.js';
import { SignOut } from './sign-out.js';

export interface PasskeySessionAnswer {
  user: PasskeyUser;
  /** `token` is there after a refresh of a built-in bearer session. */
  session: Omit<PasskeySession, 'id' | 'issuedAt'> & { token?: string };
  [fromSessionsPort: string]: unknown;
}

/** The session routes, for a controller of your own. Each call checks the session itself. */
@Injectable()
export class PasskeySessionService {
  /** @internal */
  constructor(
    private readonly reader: SessionReader,
    private readonly sessions: SessionsPortRef,
    private readonly signingOut: SignOut,
    private readonly events: EventPublisher,
  ) {}

  /** Also takes a socket's handshake, for refusing a connection. */
  async current(request: PasskeyRequest): Promise<PasskeySessionAnswer> {
    const { described, session } = await this.reader.require(request);
    // With some ports the id is the session's secret.
    const { id: _, issuedAt: __, ...shown } = session;
    return { user: described, session: shown };
  }

  async refresh(http: PasskeyHttp): Promise<PasskeySessionAnswer> {
    const { user, session } = await this.current(http.request);
    const { port } = this.sessions;
    if (!port.refresh) throw new PasskeyException('flow_disabled');
    const refreshed: { session?: object } = await failClosed(() => port.refresh!(http));
    this.events.publish(
      'passkey.session_refreshed',
      {
        tenant: session.tenant,
        userId: session.userId,
      },
      http.request,
    );
    return { user, ...refreshed, session: { ...session, ...refreshed?.session } };
  }

  /** Needs no live session, so that a user who is expired or barred can still sign out. */
  async signOut(http: PasskeyHttp): Promise<void> {
    await this.signingOut.run(http);
  }
}
