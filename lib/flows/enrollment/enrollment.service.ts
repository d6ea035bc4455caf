import { Injectable } from '@nestjs/common';
import { AccountChanges, type Asker, type Change } from '../../account/change.js';
import { Endings } from '../../account/endings.js';
import { grantFrom } from '../../account/stored-grant.js';
import { CreationCeremony } from '../../ceremony/creation.ceremony.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import { TokenDto } from '../../input/token.dto.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { SignIn } from '../../sessions/sign-in.js';
import { AccountStore } from '../../storage/account.store.js';
import { CredentialStore } from '../../storage/credential.store.js';
import { Signals } from '../../users/signals.js';
import { UserDirectory } from '../../users/user-directory.js';
import { LinkCheck, type LinkName } from './link-check.js';

/** Twice the highest `maxPasskeysPerUser`. Only a script that recovers again and again gets here. */
const MAX_KEYS = 100;

/** The enrollment routes, for a controller of your own. Bodies are checked here. */
@Injectable()
export class PasskeyEnrollmentService {
  /** @internal */
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly creation: CreationCeremony,
    private readonly signals: Signals,
    private readonly users: UserDirectory,
    private readonly signIn: SignIn,
    private readonly changes: AccountChanges,
    private readonly endings: Endings,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly links: LinkCheck,
  ) {}

  /** Leaves the token unspent, so that a cancelled prompt or a mail scanner does not burn it. */
  async begin(body: unknown, request: PasskeyRequest): Promise<PasskeyCreationChallenge> {
    const { tenant } = await this.relyingParties.of(request);
    const link = await this.links.byToken(tenant, parseInput(TokenDto, body).token);
    const { known, token, method } = link;
    const { terms } = token;
    const exclude = terms.revokeExisting ? [] : await this.credentials.list(known);
    if (method !== 'recovery') this.creation.checkRoom(exclude);
    return this.creation.begin('enrollment', request, {
      user: known.described,
      userHandle: (await this.accounts.ensure(known)).userHandle,
      usage: terms.usage,
      exclude,
      flow: link.name,
    });
  }

  async finish(body: unknown, http: PasskeyHttp): Promise<PasskeySignedIn> {
    const { request } = http;
    const creation = await this.creation.verify<LinkName>('enrollment', request, body);
    const link = await this.links.byName(creation.flow).catch(creation.refuse);
    const { known, token, method, vouchedAt } = link;
    const { revokeExisting, context, grounds, signIn } = token.terms;
    const isRecovery = method === 'recovery';
    const asker: Asker = {
      request,
      refuseIfHeld: link.isMailed,
      isUrgent: true,
      spendProof: async (tx) => {
        await creation.spend(tx);
        await this.links.spend(token, tx);
      },
      dependsOn: grounds && { grant: grantFrom(grounds), refusal: 'token_invalid' },
    };
    const enroll = async (change: Change) => {
      const { tx, announce } = change;
      await this.endings.onLinkUsed(change, { isRecovery, revokeExisting });
      if (isRecovery) await this.makeRoom(change);
      const passkey = await creation.store(known, tx, { vouchedAt, beyondLimit: isRecovery });
      await announce('passkey.added', { passkey });
      if (isRecovery) await announce('passkey.recovered', { passkey });
      else await announce('passkey.enrolled', { passkey, revokedExisting: revokeExisting });
      // Last, because the app's code may catch an error that has ended the transaction.
      await this.users.enrolled(known, { passkey, context, method, tenant: known.tenant }, tx);
      return passkey;
    };
    const passkey = await this.changes.run(known, asker, enroll).catch(creation.refuse);

    // A link is one factor, so with a second-factor key it must not stand in for the password.
    if (!signIn || passkey.usage !== 'passkey') return { user: known.described, passkey };
    // Read again, because `enrolled` may have changed the user.
    const current = await this.users.require(known);
    const keys = await this.credentials.list(known);
    const signals = this.signals.forUser([creation.rpId], current.described, keys);
    const { userVerified, delivery } = creation;
    const proof = { passkey, method, userVerified, delivery, context };
    return { ...(await this.signIn.complete(current, proof, http)), signals };
  }

  /** A recovery must work for a user who is at the limit. Far beyond it, the newest key gives way. */
  private async makeRoom(change: Change): Promise<void> {
    const keys = await this.credentials.list(change.account, change.tx);
    if (keys.length >= MAX_KEYS) await this.endings.deleteKey(change, keys.pop()!, keys);
  }
}
