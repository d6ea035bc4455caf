import { Injectable } from '@nestjs/common';
import { AccountStates } from '../account/account-states.js';
import { statedTimeOf, type OwnedRecord, type SessionRecord } from '../account/session-record.js';
import { isPlausible } from '../account/validity.js';
import { reloadExpressSession } from '../host/calls/express-session.js';
import {
  isShortLived,
  isSnapshot,
  oncePerRequest,
  snapshotOf,
} from '../host/calls/request-lifetime.js';
import { sharedByCopies } from '../host/copies.js';
import { foreignPage, isFromForeignPage } from '../http/cross-origin.js';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeySession } from '../model/session.types.js';
import { failClosed } from '../model/store-failure.js';
import { isUserId, UserDirectory, type KnownUser } from '../users/user-directory.js';
import { stateRowsReadWith } from './built-in-sessions.js';
import { PassportSessionsBase } from './passport-sessions.js';
import { SessionsPortRef } from './sessions-port.ref.js';

export interface SignedInUser extends KnownUser {
  session: PasskeySession;
  /** Its login may have checked a password that has been replaced. */
  isDoubtful: boolean;
}

const sessionsByRequest = sharedByCopies('sessions', new WeakMap<PasskeyRequest, PasskeySession>());

/** The session that was accepted for this request, if any. */
export const acceptedSession = (request: PasskeyRequest) => sessionsByRequest.get(request);

/** Says who is signed in. Services ask for themselves, so that no missing guard lets anyone in. */
@Injectable()
export class SessionReader {
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly sessions: SessionsPortRef,
    private readonly states: AccountStates,
    private readonly users: UserDirectory,
  ) {}

  /** A socket's handshake is read anew each time, so that every message sees a revocation. */
  async require(request: PasskeyRequest): Promise<SignedInUser> {
    const signedIn = await this.read(isShortLived(request) ? request : snapshotOf(request));
    sessionsByRequest.set(request, signedIn.session);
    return signedIn;
  }

  private readonly read = oncePerRequest(async (request): Promise<SignedInUser> => {
    const { tenant } = await this.relyingParties.of(request);
    await this.refuseForeignPage(request);
    const found = await this.recordOf(request, tenant);
    if (!found) throw new PasskeyException('session_required');

    const { owner, record } = found;
    const { session, rows, end, isDoubtful } = await this.states.checkRecord(owner, record, {
      rows: stateRowsReadWith.get(record),
    });
    if (end) throw new PasskeyException('session_expired');

    const known = await this.users.find(session, rows);
    if (!known) throw new PasskeyException('session_required');
    if (!(await this.users.canSignIn(known, session.method))) {
      throw new PasskeyException('sign_in_denied', { status: 403 });
    }
    return { ...known, session, isDoubtful };
  });

  /** A browser adds cookies to any page's request. A bearer token it never adds by itself. */
  async refuseForeignPage(request: PasskeyRequest): Promise<void> {
    const { origins } = await this.relyingParties.of(request);
    if (isFromForeignPage(request, origins) && (await this.sessions.source.usesCookie(request)))
      throw foreignPage(403);
  }

  /** What the port reads from the request, if it is well formed and of this tenant. It may have ended. */
  async recordOf(request: PasskeyRequest, tenant: string): Promise<OwnedRecord | undefined> {
    const { port } = this.sessions;
    const record = await failClosed(async () => {
      if (isSnapshot(request)) await reloadExpressSession(request);
      return port.read<SessionRecord>(request);
    });
    if (!record) return undefined;
    const mistake = this.mistakeIn(record);
    if (mistake) logger.error(`A session was refused: the sessions port's ${blame(port, mistake)}`);
    if (mistake || (record.tenant ?? tenant) !== tenant) return undefined;
    return { owner: { tenant, userId: String(record.userId) }, record };
  }

  private mistakeIn(record: SessionRecord): string | undefined {
    const { userId, tenant } = record;
    if (!isUserId(userId)) return 'must return the userId';
    if (!isPlausible(statedTimeOf(record) ?? NaN, Date.now()))
      return 'must return authenticatedAt as a Date in the past, or else issuedAt';
    // User 7 of one tenant would otherwise be user 7 of every other.
    if (this.relyingParties.areMany && !tenant)
      return 'must return the tenant that start() was given';
    return undefined;
  }
}

const blame = (port: object, mistake: string): string =>
  port instanceof PassportSessionsBase
    ? `toSession() ${mistake}. It is given what your strategy's validate() returns, so keep the user's id, the session's id and iat in that.`
    : `read() ${mistake}.`;
