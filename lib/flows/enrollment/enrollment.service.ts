import { Injectable } from '@nestjs/common';
import { CreationCeremony } from '../../ceremony/creation.ceremony.js';
import { EventPublisher } from '../../events/event-publisher.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import { TokenDto } from '../../input/token.dto.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Revocation } from '../../sessions/revocation.js';
import { SessionJudge } from '../../sessions/session-judge.js';
import { SignIn } from '../../sessions/sign-in.js';
import { AccountStore } from '../../storage/account.store.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { RecoveryCodeStore } from '../../storage/recovery-code.store.js';
import { tokenKeyOf, TokenStore } from '../../storage/token.store.js';
import { Signals } from '../../users/signals.js';
import { UserDirectory } from '../../users/user-directory.js';
import { AccountReset } from './account-reset.js';
import type { EnrollmentTerms } from './enrollment.tokens.js';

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
    private readonly revocation: Revocation,
    private readonly judge: SessionJudge,
    private readonly reset: AccountReset,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly tokens: TokenStore,
    private readonly recoveryCodes: RecoveryCodeStore,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
  ) {}

  /** Leaves the token unspent, so that a cancelled prompt or a mail scanner does not burn it. */
  async begin(body: unknown, request: PasskeyRequest): Promise<PasskeyCreationChallenge> {
    const { tenant } = await this.relyingParties.of(request);
    const tokenKey = tokenKeyOf('enrollment', tenant, parseInput(TokenDto, body).token);
    const { known, terms, method } = await this.admitHolder(tokenKey);
    const exclude = terms.revokeExisting ? [] : await this.credentials.list(known);
    if (method !== 'recovery') this.creation.checkRoom(exclude);
    return this.creation.begin('enrollment', request, {
      user: known.described,
      userHandle: (await this.accounts.ensure(known)).userHandle,
      usage: terms.usage,
      exclude,
      flow: { tokenKey },
    });
  }

  async finish(body: unknown, http: PasskeyHttp): Promise<PasskeySignedIn> {
    const { request } = http;
    const creation = await this.creation.verify<{ tokenKey: string }>('enrollment', request, body);
    const { tokenKey } = creation.flow;
    const { known, terms, method } = await this.admitHolder(tokenKey).catch(creation.refuse);
    const { tenant, userId } = known;
    const { revokeExisting, context } = terms;
    const takesAccountBack = revokeExisting || method === 'recovery';

    const { passkey, removed, endsSessions } = await creation.commit(async (tx, store) => {
      const account = await this.accounts.lock(known, tx);
      await this.spend(tokenKey, terms, known, tx);
      // Whoever knows the password may have got a session from the app during a hold.
      const ends = takesAccountBack || account.heldAt !== null;
      if (ends) await this.revocation.recordEnd(account, tx, { request });
      if (account.heldAt) await this.accounts.setHeld(account, false, tx);
      // Whoever held a session may have made a link to come back with.
      if (takesAccountBack) await this.tokens.revoke(account, ['enrollment'], tx);
      const old = revokeExisting
        ? await this.reset.removeKeysCodesAndApprovals(account, tx, request)
        : [];
      const added = toPasskey(await store(known, { beyondLimit: method === 'recovery' }));
      const type = method === 'recovery' ? 'passkey.recovered' : 'passkey.enrolled';
      await this.activity.record(type, known, { passkey: added, request }, tx);
      await this.users.enrolled(known, { passkey: added, context, method, tenant }, tx);
      return { passkey: added, removed: old, endsSessions: ends };
    });

    const event = { tenant, userId, passkey };
    for (const old of removed)
      this.events.publish('passkey.deleted', { ...event, passkey: old }, request);
    this.events.publish('passkey.added', event, request);
    if (method === 'recovery') this.events.publish('passkey.recovered', event, request);
    else
      this.events.publish(
        'passkey.enrolled',
        { ...event, revokedExisting: revokeExisting },
        request,
      );
    if (endsSessions) await this.revocation.tellPort(known);

    // A link is one factor, so with a second-factor key it must not stand in for the password.
    if (!terms.signIn || passkey.usage !== 'passkey') return { user: known.described, passkey };
    // Read again, because `enrolled` may have changed the user.
    const current = await this.users.require(known);
    const signals = this.signals.forUser(
      [creation.rpId],
      current.described,
      await this.credentials.list(known),
    );
    const proof = {
      passkey,
      method,
      userVerified: creation.userVerified,
      delivery: creation.delivery,
      context,
    };
    return { ...(await this.signIn.complete(current, proof, http)), signals };
  }

  private async admitHolder(tokenKey: string) {
    const token = await this.tokens.peek<EnrollmentTerms>(tokenKey);
    const { recoveryCodeKey, grounds } = token?.terms ?? {};
    const isLive =
      token &&
      (!recoveryCodeKey || (await this.recoveryCodes.has(recoveryCodeKey))) &&
      (!grounds || (await this.judge.stillHold(token, grounds)));
    if (!isLive) throw new PasskeyException('token_invalid');
    const method = recoveryCodeKey ? ('recovery' as const) : ('enrollment' as const);
    return { known: await this.users.admit(token, method), terms: token.terms, method };
  }

  /** The checks of `admitHolder` once more, now that the account is locked. */
  private async spend(
    tokenKey: string,
    { recoveryCodeKey, grounds }: EnrollmentTerms,
    owner: Owner,
    tx: Transaction,
  ): Promise<void> {
    const isSpent =
      (await this.tokens.use(tokenKey, owner, tx)) &&
      (!recoveryCodeKey || (await this.recoveryCodes.spend(recoveryCodeKey, tx))) &&
      (!grounds || (await this.judge.stillHold(owner, grounds, tx)));
    if (!isSpent) throw new PasskeyException('token_invalid');
  }
}
