import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Assertion } from '../ceremony/assertion.ceremony.js';
import type { PasskeySignedIn } from '../model/answer.types.js';
import type { PasskeyHttp } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { AccountStore } from '../storage/account.store.js';
import { toPasskey } from '../storage/passkey-view.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import { Signals } from '../users/signals.js';
import { UserDirectory, type KnownUser } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { Revocation } from './revocation.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySignIn } from './sessions.port.js';

interface Proof extends Omit<PasskeySignIn, 'user' | 'userId' | 'tenant'> {
  /** For a proof that `endSessions` voids: when the user's sessions had last been ended before it. */
  sessionsEndedAt?: number | null;
}

/** The one place where a session starts. */
@Injectable()
export class SignIn {
  constructor(
    private readonly users: UserDirectory,
    private readonly sessions: SessionsPortRef,
    private readonly revocation: Revocation,
    private readonly signals: Signals,
    private readonly accounts: AccountStore,
    private readonly standings: StandingStore,
  ) {}

  async complete(known: KnownUser, proof: Proof, http: PasskeyHttp): Promise<PasskeySignedIn> {
    const answer = { user: known.described, passkey: proof.passkey };
    if (!(await this.users.canSignIn(known, proof.method))) {
      // A new user may have an address to confirm first. The sign-up itself stands.
      if (proof.method === 'registration') return answer;
      throw new PasskeyException('sign_in_denied');
    }
    const started = await this.start(known, proof, http);
    http.request.user = known.user;
    return { ...answer, ...started };
  }

  /** As `complete`, with the signals that bring the password manager up to date. */
  async completeAssertion(
    known: KnownUser,
    { credential, siblings, rpId, userVerified, input: { delivery } }: Assertion<unknown>,
    how: Pick<Proof, 'method' | 'context' | 'sessionsEndedAt'>,
    http: PasskeyHttp,
  ): Promise<PasskeySignedIn> {
    const answer = await this.complete(
      known,
      { ...how, passkey: toPasskey(credential), userVerified, delivery },
      http,
    );
    return {
      ...answer,
      signals: this.signals.forUser([rpId], known.described, siblings, credential.userHandle),
    };
  }

  private async start(known: KnownUser, proof: Proof, http: PasskeyHttp): Promise<object | void> {
    const { port } = this.sessions;
    const { user, userId, tenant } = known;
    const { sessionsEndedAt, ...how } = proof;
    const start = () => failClosed(() => port.start({ user, userId, tenant, ...how }, http));
    // A built-in session dies with its key, so one that rests on the key alone needs no checks.
    if (port instanceof BuiltInSessions && sessionsEndedAt === undefined) return start();

    const before = await this.standings.find(known, proof.passkey.id);
    checkStillGood(proof, before);
    await this.revocation.leaveSecondOf(before.sessionsEndedAt);
    const started = await start();
    if (await this.accounts.wereSessionsLastEndedAt(known, before.sessionsEndedAt)) return started;

    // The sessions were ended meanwhile, and this one may bear a later time. The port may have set
    // its cookie already, so refusing is not enough: end them again, in a later millisecond.
    await sleep(2);
    await this.revocation.endAll(known);
    throw new PasskeyException('session_expired');
  }
}

function checkStillGood({ sessionsEndedAt }: Proof, now: Standing): void {
  if (now.isHeld) throw new PasskeyException('account_held');
  if (!now.hasPasskey) throw new PasskeyException('verification_failed', { status: 401 });
  if (sessionsEndedAt !== undefined && sessionsEndedAt !== now.sessionsEndedAt) {
    throw new PasskeyException('token_invalid', { status: 401 });
  }
}
