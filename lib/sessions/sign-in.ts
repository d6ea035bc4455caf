import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Assertion } from '../ceremony/assertion.ceremony.js';
import type { PasskeySignedIn } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyHttp } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { AccountStore } from '../storage/account.store.js';
import { toPasskey } from '../storage/passkey-view.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import { Signals } from '../users/signals.js';
import { UserDirectory, type KnownUser } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { PortReview } from './port-review.js';
import { Revocation } from './revocation.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySignIn } from './sessions.port.js';
import { TrackedSessions } from './tracked-sessions.js';

interface Proof extends Pick<
  PasskeySignIn,
  'passkey' | 'method' | 'userVerified' | 'delivery' | 'context'
> {
  /**
   * Set for a second factor, which `endSessions` voids: the account's `sessionsEndedAt` from before
   * the token was spent.
   */
  sessionsEndedAt?: number | null;
}

/** The one place where a session starts. */
@Injectable()
export class SignIn {
  constructor(
    private readonly users: UserDirectory,
    private readonly sessions: SessionsPortRef,
    private readonly revocation: Revocation,
    private readonly tracked: TrackedSessions,
    private readonly signals: Signals,
    private readonly accounts: AccountStore,
    private readonly standings: StandingStore,
    private readonly review: PortReview,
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
    const { sessionsEndedAt, passkey } = proof;
    const start = () => failClosed(() => this.startInPort(known, proof, http));
    // A built-in session dies with its key, so one that rests on the key alone needs no checks.
    if (port instanceof BuiltInSessions && sessionsEndedAt === undefined) return start();

    let before = await this.standings.find(known, { passkeyId: passkey.id });
    if (await this.revocation.leaveSecondOf(before)) {
      before = await this.standings.find(known, { passkeyId: passkey.id });
    }
    const refusal = refusalOf(proof, before);
    if (refusal) throw refusal;
    const started = await start();
    await this.recall(known, proof, before);
    return started;
  }

  private async startInPort(
    { user, userId, tenant }: KnownUser,
    { sessionsEndedAt: _, ...how }: Proof,
    http: PasskeyHttp,
  ): Promise<object | void> {
    const { method, userVerified, passkey } = how;
    const proof = { method, userVerified, passkeyId: passkey.id, request: http.request };
    let isOver = false;
    let tracking: Promise<void> | undefined;
    const track: PasskeySignIn['track'] = (id, options) => {
      // A later call would date the proof anew, and escape `recall`.
      if (isOver) return Promise.reject(new ConfigurationError('track', 'works only in start().'));
      tracking = this.tracked.track({ tenant, userId }, id, {
        ...proof,
        expiresAt: options?.expiresAt,
      });
      tracking.catch(() => undefined);
      return tracking;
    };
    // Not enumerable, as a port may spread the sign-in into a token or clone it.
    const signIn = Object.defineProperty({ user, userId, tenant, ...how }, 'track', {
      value: track,
    });
    try {
      const started = await this.sessions.port.start(signIn, http);
      // The port may not have waited. Left untracked, its session would outlive the passkey.
      if (tracking) await tracking;
      else this.review.sawUntrackedStart();
      return started;
    } finally {
      isOver = true;
    }
  }

  /**
   * Refuses a sign-in whose proof was voided while the port started its session. The port may have
   * set a cookie already, and with a later time than the revocation, so that session is ended too.
   */
  private async recall(known: KnownUser, proof: Proof, before: Standing): Promise<void> {
    // A revocation may have chosen its time, and have yet to commit.
    await this.accounts.awaitChanges(known);
    const after = await this.standings.find(known, { passkeyId: proof.passkey.id });
    const refusal = refusalOf(proof, after);
    if (!refusal) return;
    if (after.sessionsEndedAt === before.sessionsEndedAt) {
      await this.revocation.tellPortOfKeys(known, [proof.passkey.id]);
    } else {
      // A session from the very millisecond of a revocation would outlive it.
      await sleep(2);
      await this.revocation.endAll(known);
    }
    throw refusal;
  }
}

function refusalOf({ sessionsEndedAt }: Proof, now: Standing): PasskeyException | undefined {
  if (now.isHeld) return new PasskeyException('account_held');
  if (!now.hasPasskey) return new PasskeyException('verification_failed', { status: 401 });
  const isVoid = sessionsEndedAt !== undefined && sessionsEndedAt !== now.sessionsEndedAt;
  return isVoid ? new PasskeyException('token_invalid', { status: 401 }) : undefined;
}
