import { Injectable, Logger } from '@nestjs/common';
import { isShortLived, oncePerRequest, snapshotOf } from '../http/calls/request-lifetime.js';
import { foreignPage, isFromForeignPage } from '../http/cross-origin.js';
import { RelyingParties } from '../http/relying-parties.js';
import { HOUR } from '../model/durations.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import { isUserId, UserDirectory, type KnownUser } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { isRevoked } from './revocation.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySession, PasskeySessionRecord } from './sessions.port.js';

export interface SignedInUser extends KnownUser {
  session: PasskeySession;
}

const sessionsByRequest = new WeakMap<PasskeyRequest, PasskeySession>();

/** The session that was accepted for this request, if any. */
export const acceptedSession = (request: PasskeyRequest) => sessionsByRequest.get(request);

/** Says who is signed in. Services ask for themselves, so that no missing guard lets anyone in. */
@Injectable()
export class SessionReader {
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly sessions: SessionsPortRef,
    private readonly standings: StandingStore,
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
    const record: (PasskeySessionRecord & { standing?: Standing }) | null = await failClosed(() =>
      this.sessions.port.read(request),
    );
    const session = record && this.checked(record, tenant);
    if (!session) throw new PasskeyException('session_required');

    const joined = this.sessions.port instanceof BuiltInSessions ? record.standing : undefined;
    const standing = joined ?? (await this.standings.find(session, session.passkeyId));
    if (isRevoked(session, standing)) throw new PasskeyException('session_expired');

    const known = await this.users.find(session, standing.builtInUser);
    if (!known) throw new PasskeyException('session_required');
    if (!(await this.users.canSignIn(known, session.method))) {
      throw new PasskeyException('sign_in_denied', { status: 403 });
    }
    return { ...known, session };
  });

  /** A browser adds cookies to any page's request. A bearer token it never adds by itself. */
  async refuseForeignPage(request: PasskeyRequest): Promise<void> {
    const { port } = this.sessions;
    const restsOnCookie =
      port instanceof BuiltInSessions
        ? (await port.carried(request)).delivery === 'cookie'
        : request.headers.cookie !== undefined;
    if (
      restsOnCookie &&
      isFromForeignPage(request, (await this.relyingParties.of(request)).origins)
    ) {
      throw foreignPage(403);
    }
  }

  private checked(record: PasskeySessionRecord, tenant: string): PasskeySession | undefined {
    const mistake = this.mistakeIn(record);
    if (mistake)
      new Logger('Passkeys').error(`A session was refused: the sessions port's read() ${mistake}.`);
    if (mistake || (record.tenant ?? tenant) !== tenant) return undefined;
    const { id, authenticatedAt, expiresAt, method, passkeyId } = record;
    const [userId, userVerified] = [String(record.userId), record.userVerified === true];
    return { id, userId, tenant, authenticatedAt, expiresAt, method, passkeyId, userVerified };
  }

  private mistakeIn({ userId, authenticatedAt, tenant }: PasskeySessionRecord): string | undefined {
    if (!isUserId(userId)) return 'must return the userId';
    // A time far ahead, as from mixing up seconds and milliseconds, would count as recent for ever.
    if (!(authenticatedAt?.getTime?.() < Date.now() + HOUR)) {
      return 'must return authenticatedAt as a Date in the past';
    }
    // User 7 of one tenant would otherwise be user 7 of every other.
    if (this.relyingParties.areMany && !tenant)
      return 'must return the tenant that start() was given';
    return undefined;
  }
}
