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
import { UserDirectory } from '../../users/user-directory.js';
import { UserLifecycle } from '../../users/user-lifecycle.js';
import type { PasskeyNewUser } from '../../users/users.port.js';
import { BeginRegistrationDto } from './registration.dto.js';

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
  ) {}

  async begin(body: unknown, request: PasskeyRequest): Promise<PasskeyCreationChallenge> {
    this.checkEnabled();
    const {
      username,
      displayName = username,
      context,
      attachment,
    } = parseInput(BeginRegistrationDto, body);
    const { tenant } = await this.relyingParties.of(request);
    if (await this.users.findByUsername(username, tenant))
      throw new PasskeyException('username_taken');
    const newUser: PasskeyNewUser = { username, displayName, context, tenant };
    return this.creation.begin('registration', request, {
      user: newUser,
      userHandle: newUserHandle(),
      usage: 'passkey',
      exclude: [],
      attachment,
      flow: newUser,
    });
  }

  async finish(body: unknown, http: PasskeyHttp): Promise<PasskeySignedIn> {
    this.checkEnabled();
    const creation = await this.creation.verify<PasskeyNewUser>('registration', http.request, body);
    const { known, passkey } = await this.lifecycle.signUp(creation, http.request);
    const { userVerified, delivery } = creation;
    const proof = { passkey, method: 'registration', userVerified, delivery } as const;
    return this.signIn.complete(known, proof, http);
  }

  private checkEnabled(): void {
    if (this.users.port.create && this.settings.usages.includes('passkey')) return;
    throw new PasskeyException('flow_disabled', { message: 'There is no public sign-up here.' });
  }
}
