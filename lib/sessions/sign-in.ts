import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { AccountStates } from '../account/account-states.js';
import { Endings } from '../account/endings.js';
import type { AccountState } from '../account/nouns.js';
import { OwedCalls } from '../account/owed-calls.js';
import { PortReview } from '../account/port-review.js';
import { whyGrantEnded } from '../account/validity.js';
import type { Assertion } from '../ceremony/assertion.ceremony.js';
import { EventPublisher } from '../events/event-publisher.js';
import type { PasskeySignedIn, PasskeySignInMethod } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Owner } from '../storage/keys.js';
import { toPasskey } from '../storage/passkey-view.js';
import { Signals } from '../users/signals.js';
import { UserDirectory, type KnownUser } from '../users/user-directory.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySignIn } from './sessions.port.js';
import { TrackedSessions } from './tracked-sessions.js';

interface Proof extends Pick<PasskeySignIn, 'passkey' | 'method' | 'userVerified' | 'delivery'> {
  context?: unknown;
  /** Only for a second factor: the account's generation before the token was spent. */
  generation?: number;
}

/** The one place where a session starts. */
@Injectable()
export class SignIn {
  constructor(
    private readonly users: UserDirectory,
    private readonly sessions: SessionsPortRef,
    private readonly states: AccountStates,
    private readonly endings: Endings,
    private readonly owed: OwedCalls,
    private readonly tracked: TrackedSessions,
    private readonly signals: Signals,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
    private readonly review: PortReview,
  ) {}

  /** Writes the trail and publishes the event for a verified assertion, with or without a session. */
  async announce(
    { tenant, userId }: Owner,
    { credential, userVerified }: Assertion<unknown>,
    method: PasskeySignInMethod,
    request: PasskeyRequest,
  ) {
    const passkey = toPasskey(credential);
    await this.activity.record('passkey.authenticated', { tenant, userId }, { passkey, request });
    const event = { tenant, userId, method, passkey, userVerified };
    this.events.publish('passkey.authenticated', event, request);
    return { passkey, userVerified };
  }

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
    how: Pick<Proof, 'method' | 'context' | 'generation'>,
    http: PasskeyHttp,
  ): Promise<PasskeySignedIn> {
    const proof = { ...how, passkey: toPasskey(credential), userVerified, delivery };
    const answer = await this.complete(known, proof, http);
    const signals = this.signals.forUser([rpId], known.described, siblings, credential.userHandle);
    return { ...answer, signals };
  }

  private async start(known: KnownUser, proof: Proof, http: PasskeyHttp): Promise<object | void> {
    const { source } = this.sessions;
    const start = () => failClosed(() => this.startInPort(known, proof, http));
    // If the key alone earns the session, and the session ends with that key, no race can matter.
    if (source.alwaysNamesKey && proof.generation === undefined) return start();

    const passkeyId = proof.passkey.id;
    let before = await this.states.of(known, { passkeyId });
    if (before.isEndAllOwed) {
      // Made later, that call would end the new session too.
      await this.owed.retry(known);
      before = await this.states.of(known, { passkeyId });
    }
    if (await source.waitPastCutOff?.(before)) before = await this.states.of(known, { passkeyId });
    const refusal = refusalOf(proof, before);
    if (refusal) throw refusal;
    const started = await start();
    await this.undoIfRevoked(known, proof, before);
    return started;
  }

  private async startInPort(
    { user, userId, tenant }: KnownUser,
    { generation: _, ...how }: Proof,
    http: PasskeyHttp,
  ): Promise<object | void> {
    const { method, userVerified, passkey } = how;
    const proof = { method, userVerified, passkeyId: passkey.id, request: http.request };
    let isOver = false;
    let tracking: Promise<void> | undefined;
    const track: PasskeySignIn['track'] = (id, options) => {
      // Tracking after `start()` would make the sign-in look newer, and skip `undoIfRevoked`.
      if (isOver) return Promise.reject(new ConfigurationError('track', 'works only in start().'));
      const expiresAt = options?.expiresAt;
      tracking = this.tracked.track({ tenant, userId }, id, { ...proof, expiresAt });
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
  private async undoIfRevoked(known: KnownUser, proof: Proof, before: AccountState): Promise<void> {
    const passkeyId = proof.passkey.id;
    const after = await this.states.afterChanges(known, passkeyId);
    const refusal = refusalOf(proof, after);
    if (!refusal) return;
    if (after.generation === before.generation) {
      await this.sessions.source.notifyKeysDeleted(known, [passkeyId]);
    } else {
      // A session from the very millisecond of a revocation would outlive it.
      await sleep(2);
      await this.endings.endSessions(known);
    }
    throw refusal;
  }
}

function refusalOf({ passkey, generation }: Proof, state: AccountState) {
  const end = whyGrantEnded({ keyIds: [passkey.id], generation }, state, Date.now());
  if (end === 'account_held') return new PasskeyException('account_held');
  const code = end === 'key_deleted' ? 'verification_failed' : 'token_invalid';
  return end && new PasskeyException(code, { status: 401 });
}
