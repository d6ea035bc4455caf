import { Injectable } from '@nestjs/common';
import { AccountStates } from '../../account/account-states.js';
import { AssertionCeremony } from '../../ceremony/assertion.ceremony.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import { TokenDto } from '../../input/token.dto.js';
import type { Passkey, PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { SignIn } from '../../sessions/sign-in.js';
import { CredentialStore, type FoundCredential } from '../../storage/credential.store.js';
import { tokenKeyOf, TokenStore } from '../../storage/token.store.js';
import { VisitorQueue } from '../../storage/visitor-queue.js';
import { UserDirectory } from '../../users/user-directory.js';
import type { SecondFactorTerms } from './second-factor.tokens.js';

const method = 'second-factor';
const invalidToken = () => new PasskeyException('token_invalid', { status: 401 });

/** A verified second factor, with no session. */
export interface PasskeySecondFactorVerified<User = unknown> {
  /** Your own user object. Do not send it to the client as it is. */
  user: User;
  passkey: Passkey;
  userVerified: boolean;
  /** What you gave `createSecondFactor`. Never from the client. */
  context: unknown;
}

/** The second-factor routes, for a controller of your own. Bodies are checked here. */
@Injectable()
export class PasskeySecondFactorService {
  /** @internal */
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly assertion: AssertionCeremony,
    private readonly credentials: CredentialStore,
    private readonly states: AccountStates,
    private readonly tokens: TokenStore,
    private readonly users: UserDirectory,
    private readonly signIn: SignIn,
    private readonly visitors: VisitorQueue,
  ) {}

  async begin(body: unknown, request: PasskeyRequest): Promise<PasskeyRequestChallenge> {
    const { tenant } = await this.relyingParties.of(request);
    const tokenKey = tokenKeyOf(method, tenant, parseInput(TokenDto, body).token);
    const owner = await this.visitors.run(() => this.liveToken(tokenKey));
    const allow = await this.credentials.list(owner);
    return this.assertion.begin(method, request, { owner, allow, flow: { tokenKey } });
  }

  async finish(body: unknown, http: PasskeyHttp): Promise<PasskeySignedIn> {
    const { assertion, generation } = await this.prove(body, http.request);
    const { token, known } = assertion.checked;
    const how = { method, context: token.terms.context, generation } as const;
    return this.signIn.completeAssertion(known, assertion, how, http);
  }

  /**
   * As `finish`, but it starts no session: for an app that vouches for the user to someone else. It
   * spends the token.
   */
  async verify(body: unknown, request: PasskeyRequest): Promise<PasskeySecondFactorVerified> {
    const { assertion, proof } = await this.prove(body, request);
    const { token, known } = assertion.checked;
    return { user: known.user, ...proof, context: token.terms.context };
  }

  private async prove(body: unknown, request: PasskeyRequest) {
    const assertion = await this.assertion.finish(method, request, body, {
      usages: ['passkey', 'second-factor'],
      check: async (found: FoundCredential, flow: { tokenKey: string }) => ({
        token: await this.liveToken(flow.tokenKey),
        known: await this.users.requireCanSignIn(found.credential, method, found),
      }),
    });
    const { token, known } = assertion.checked;
    // Read while the token is unspent, so that the sign-in notices any later `endSessions`.
    const { generation } = await this.states.of(known, {});
    if (!(await this.tokens.use(token.tokenKey, known))) throw invalidToken();
    const proof = await this.signIn.announce(known, assertion, method, request);
    return { assertion, proof, generation };
  }

  private async liveToken(tokenKey: string) {
    const token = await this.tokens.peek<SecondFactorTerms>(tokenKey);
    if (!token) throw invalidToken();
    return token;
  }
}
