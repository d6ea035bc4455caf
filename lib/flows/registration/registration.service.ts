import { Injectable } from '@nestjs/common';
import { CreationCeremony } from '../../ceremony/creation.ceremony.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { SignIn } from '../../sessions/sign-in.js';
import { newUserHandle } from '../../storage/account.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Challenge } from '../../storage/spent-challenge.store.js';
import { VisitorQueue } from '../../storage/visitor-queue.js';
import { UserDirectory } from '../../users/user-directory.js';
import { UserLifecycle } from '../../users/user-lifecycle.js';
import type { PasskeyNewUser } from '../../users/users.port.js';
import { BeginRegistrationDto } from './registration.dto.js';
import { SignUpTokens } from './sign-up.tokens.js';

/** `link` is the mailed link that confirmed the username. */
type SignUp = PasskeyNewUser & { link?: Challenge };

/** Public sign-up, for a controller of your own. Pass bodies as they came: they are checked here. */
@Injectable()
export class PasskeyRegistrationService {
  /** @internal */
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly creation: CreationCeremony,
    private readonly users: UserDirectory,
    private readonly signIn: SignIn,
    private readonly lifecycle: UserLifecycle,
    private readonly tokens: SignUpTokens,
    private readonly visitors: VisitorQueue,
  ) {}

  async begin(body: unknown, request: PasskeyRequest): Promise<PasskeyCreationChallenge> {
    this.checkEnabled();
    const { input, link } = await this.read(body, request);
    const { username, displayName = username, context, attachment } = input;
    const { tenant } = await this.relyingParties.of(request);
    if (await this.visitors.run(() => this.users.findByUsername(username, tenant)))
      throw new PasskeyException('username_taken');
    const flow: SignUp = { username, displayName, context, tenant, link };
    return this.creation.begin('registration', request, {
      user: flow,
      userHandle: newUserHandle(),
      usage: 'passkey',
      exclude: [],
      attachment,
      flow,
    });
  }

  /** @internal Checks the body. With the mail module, the username is the address in its token. */
  async read(body: unknown, request: PasskeyRequest) {
    if (!this.tokens.areRequired) return { input: parseInput(BeginRegistrationDto, body) };
    const { tenant } = await this.relyingParties.of(request);
    const { token } = Object(body) as { token?: unknown };
    const { address: username, link } = await this.visitors.run(() =>
      this.tokens.open(token, tenant),
    );
    return { input: parseInput(BeginRegistrationDto, { ...Object(body), username }), token, link };
  }

  async finish(body: unknown, http: PasskeyHttp): Promise<PasskeySignedIn> {
    this.checkEnabled();
    const creation = await this.creation.verify<SignUp>('registration', http.request, body);
    const { link, ...typed } = creation.flow;
    const spend = async (tx: Transaction) => {
      await creation.spend(tx);
      if (link) await this.tokens.spend(link, tx);
      // The ceremony began before the app added the mail module.
      else if (this.tokens.areRequired) throw new PasskeyException('email_unconfirmed');
    };
    const newUser = link ? { ...typed, emailConfirmed: true } : typed;
    const { known, passkey } = await this.lifecycle.signUp(
      newUser,
      { ...creation, spend },
      http.request,
    );
    const { userVerified, delivery } = creation;
    const proof = { passkey, method: 'registration', userVerified, delivery } as const;
    return this.signIn.complete(known, proof, http);
  }

  private checkEnabled(): void {
    if (hasSignUp(this.users.port, this.settings)) return;
    throw new PasskeyException('flow_disabled', { message: 'There is no public sign-up here.' });
  }
}

/** @internal */
export const hasSignUp = (users: { create?: unknown }, { usages }: Settings): boolean =>
  Boolean(users.create) && usages.includes('passkey');
