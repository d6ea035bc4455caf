import { Injectable } from '@nestjs/common';
import { Endings } from '../account/endings.js';
import { EventPublisher } from '../events/event-publisher.js';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyUser } from '../model/answer.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeySession } from '../model/session.types.js';
import { failClosed } from '../model/store-failure.js';
import { SessionReader } from './session-reader.js';
import { SessionsPortRef } from './sessions-port.ref.js';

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
    private readonly relyingParties: RelyingParties,
    private readonly reader: SessionReader,
    private readonly sessions: SessionsPortRef,
    private readonly endings: Endings,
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
    const { tenant, userId } = session;
    this.events.publish('passkey.session_refreshed', { tenant, userId }, http.request);
    return { user, ...refreshed, session: { ...session, ...refreshed?.session } };
  }

  /** Needs no live session, so that a user who is expired or barred can still sign out. */
  async signOut(http: PasskeyHttp): Promise<void> {
    const { request } = http;
    await this.reader.refuseForeignPage(request);
    await this.endings.signOut(http, async () => {
      const { tenant } = await this.relyingParties.of(request);
      return this.reader.recordOf(request, tenant).catch((error) => {
        // A port with `end` signs out by itself, whatever its `read` makes of the request.
        if (this.sessions.port.end || error.getStatus() < 500) return undefined;
        throw error;
      });
    });
  }
}
