import { Injectable } from '@nestjs/common';
import { AssertionCeremony, type Assertion } from '../../ceremony/assertion.ceremony.js';
import { Decoys } from '../../ceremony/decoys.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import type { Passkey, PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { SignIn } from '../../sessions/sign-in.js';
import { CredentialStore } from '../../storage/credential.store.js';
import { VisitorQueue } from '../../storage/visitor-queue.js';
import { UserDirectory, type KnownUser } from '../../users/user-directory.js';
import { BeginAuthenticationDto } from './authentication.dto.js';

const method = 'passkey';

/** A verified sign-in, before any session. `PasskeySignInGuard` puts it in `request.authInfo`. */
export interface PasskeyVerified<User = unknown> {
  /** Your own user object. Do not send it to the client as it is. */
  user: User;
  passkey: Passkey;
  userVerified: boolean;
}

/** Sign-in with a passkey alone, for a controller of your own. Bodies are checked here. */
@Injectable()
export class PasskeyAuthenticationService {
  private readonly awaitingSession = new WeakMap<PasskeyRequest, Assertion<KnownUser>>();

  /** @internal */
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly assertion: AssertionCeremony,
    private readonly decoys: Decoys,
    private readonly credentials: CredentialStore,
    private readonly users: UserDirectory,
    private readonly signIn: SignIn,
    private readonly visitors: VisitorQueue,
  ) {}

  async begin(body: unknown, request: PasskeyRequest): Promise<PasskeyRequestChallenge> {
    this.checkEnabled();
    const { username } = parseInput(BeginAuthenticationDto, body);
    if (username === undefined) {
      return this.assertion.begin('authentication', request, { owner: null, allow: [] });
    }

    const { tenant } = await this.relyingParties.of(request);
    const { found, owner, passkeys } = await this.visitors.run(() => this.lookUp(username, tenant));
    // Each group of spellings adds the keys of the user whom it finds, or else decoys. So two
    // spellings share the same part of their lists, whether or not one of them has an account.
    const parts = this.users.spellingGroupsOf(username).map((group) => {
      const decoyIds = this.decoys.idsFor(tenant, group);
      const isReal = group === found?.group && passkeys.length > 0;
      return isReal ? passkeys.map(({ credentialId }) => credentialId) : decoyIds;
    });
    const ids = parts.length === 1 ? parts[0]! : parts.flat().toSorted();
    // Without transports: real ones are too various to imitate.
    const allow = ids.map((credentialId) => ({
      credentialId,
      transports: [],
      usage: 'passkey' as const,
    }));
    return this.assertion.begin('authentication', request, { owner, allow });
  }

  /** Verifies the response and spends its challenge, as `PasskeySignInGuard` does. Starts no session. */
  async verify(body: unknown, request: PasskeyRequest): Promise<PasskeyVerified> {
    this.checkEnabled();
    const assertion = await this.assertion.finish('authentication', request, body, {
      usages: ['passkey'],
      check: (found) => this.users.requireCanSignIn(found.credential, method, found),
    });
    this.awaitingSession.set(request, assertion);
    const known = assertion.checked;
    return {
      user: known.user,
      ...(await this.signIn.announce(known, assertion, method, request)),
    };
  }

  /** Starts the session of the user whom `PasskeySignInGuard` or `verify` verified in this request. */
  async startSession(http: PasskeyHttp): Promise<PasskeySignedIn> {
    const assertion = this.awaitingSession.get(http.request);
    if (!assertion)
      throw new Error('startSession() needs PasskeySignInGuard or verify() to run first.');
    this.awaitingSession.delete(http.request);
    return this.signIn.completeAssertion(assertion.checked, assertion, { method }, http);
  }

  private async lookUp(username: string, tenant: string) {
    const found = await this.users.findByUsername(username, tenant);
    // Two spellings with different decoys must not find one account, or comparing them would tell.
    const isNamed = found && !found.isLooseMatch;
    // An unknown username costs the same queries, for an owner that no user can be.
    const owner = isNamed ? found : { tenant, userId: '' };
    const keys = await this.credentials.list(owner);
    return { found, owner, passkeys: keys.filter(({ usage }) => usage === 'passkey') };
  }

  private checkEnabled(): void {
    if (!this.settings.usages.includes('passkey')) throw new PasskeyException('flow_disabled');
  }
}
