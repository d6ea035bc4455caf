import { Injectable } from '@nestjs/common';
import type { Assertion } from '../ceremony/assertion.ceremony.js';
import type { PasskeySignedIn } from '../model/answer.types.js';
import type { PasskeyHttp } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { toPasskey } from '../storage/passkey-view.js';
import { Signals } from '../users/signals.js';
import { UserDirectory, type KnownUser } from '../users/user-directory.js';
import { Revocation } from './revocation.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySignIn } from './sessions.port.js';

type Proof = Omit<PasskeySignIn, 'user' | 'userId' | 'tenant'>;

/** The one place where a session starts. */
@Injectable()
export class SignIn {
  constructor(
    private readonly users: UserDirectory,
    private readonly sessions: SessionsPortRef,
    private readonly revocation: Revocation,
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
    await this.revocation.leaveSecondOfEnd(known);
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
}
