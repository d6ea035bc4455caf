import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Assertion } from '../ceremony/assertion.ceremony.js';
import { toPasskey } from '../ceremony/passkey-view.js';
import { Signals } from '../ceremony/signals.js';
import { PasskeyException } from '../errors/passkey.exception.js';
import { failClosed } from '../errors/store-failure.js';
import type { PasskeySignedIn } from '../http/answer.types.js';
import type { PasskeyHttp } from '../http/http.types.js';
import { SECOND } from '../options/durations.js';
import { AccountStore } from '../storage/account.store.js';
import { UserDirectory, type KnownUser } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySignIn } from './sessions.port.js';

type Proof = Omit<PasskeySignIn, 'user' | 'userId' | 'tenant'>;

/** The one place where a session starts. */
@Injectable()
export class SignIn {
  constructor(
    private readonly users: UserDirectory,
    private readonly sessions: SessionsPortRef,
    private readonly accounts: AccountStore,
    private readonly signals: Signals,
  ) {}

  async complete(known: KnownUser, proof: Proof, http: PasskeyHttp): Promise<PasskeySignedIn> {
    const answer = { user: known.described, passkey: proof.passkey };
    if (!(await this.users.canSignIn(known, proof.method))) {
      // A new user may have an address to confirm first. The sign-up itself stands.
      if (proof.method === 'registration') return answer;
      throw new PasskeyException('sign_in_denied');
    }
    const { port } = this.sessions;
    if (!(port instanceof BuiltInSessions)) await this.leaveSecondOfRevocation(known);
    const { user, userId, tenant } = known;
    const started = await failClosed(() => port.start({ user, userId, tenant, ...proof }, http));
    http.request.user = user;
    return { ...answer, ...started };
  }

  /** As `complete`, with the signals that bring the password manager up to date. */
  async completeAssertion(
    known: KnownUser,
    { credential, siblings, rpId, userVerified, input: { delivery } }: Assertion<unknown>,
    how: Pick<Proof, 'method' | 'context'>,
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

  /** A JWT's time is in whole seconds. Issued in the second of a revocation, it would seem older. */
  private async leaveSecondOfRevocation(known: KnownUser): Promise<void> {
    const endedAt = (await this.accounts.find(known))?.sessionsEndedAt ?? 0;
    const waitMs = Math.ceil(endedAt / SECOND) * SECOND - Date.now();
    if (waitMs > 0) await sleep(Math.min(waitMs, SECOND) + 5);
  }
}
