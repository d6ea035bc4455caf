import { Injectable } from '@nestjs/common';
import { AccountStates } from '../../account/account-states.js';
import { mailboxOpens } from '../../account/mailed-recovery.js';
import { grantFrom } from '../../account/stored-grant.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { AccountStore } from '../../storage/account.store.js';
import type { Transaction } from '../../storage/database.js';
import { RecoveryCodeStore } from '../../storage/recovery-code.store.js';
import { tokenKeyOf, TokenStore, type StoredToken } from '../../storage/token.store.js';
import { VisitorQueue } from '../../storage/visitor-queue.js';
import { Addresses } from '../../users/addresses.js';
import { UserDirectory, type KnownUser } from '../../users/user-directory.js';
import type { EnrollmentTerms } from './enrollment.tokens.js';

type LinkToken = StoredToken<EnrollmentTerms>;

/** How a ceremony names its link. An instance of format 2 reads only `tokenKey`, and would take a mailed link for a help desk's. */
export interface LinkName {
  tokenKey: string;
  mailedKey?: string;
}

const invalid = () => new PasskeyException('token_invalid');

/** Decides whether a link still lets its holder create a key, and spends it. */
@Injectable()
export class LinkCheck {
  /** Set by the mail module. Turning recovery off voids the links that are on their way. */
  acceptsMailed = false;

  constructor(
    private readonly users: UserDirectory,
    private readonly addresses: Addresses,
    private readonly states: AccountStates,
    private readonly accounts: AccountStore,
    private readonly tokens: TokenStore,
    private readonly recoveryCodes: RecoveryCodeStore,
    private readonly visitors: VisitorQueue,
  ) {}

  async byToken(tenant: string, secret: string) {
    const peek = (purpose: LinkToken['purpose']) => this.peek(tokenKeyOf(purpose, tenant, secret));
    const token = await peek('enrollment');
    return this.check(token ?? (this.acceptsMailed ? await peek('mailed-recovery') : undefined));
  }

  async byName({ tokenKey, mailedKey }: LinkName) {
    return this.check(await this.peek(mailedKey ?? tokenKey));
  }

  async spend(token: LinkToken, tx: Transaction): Promise<void> {
    const { recoveryCodeKey } = token.terms;
    const isSpent =
      (await this.tokens.use(token.tokenKey, token, tx)) &&
      (!recoveryCodeKey || (await this.recoveryCodes.spend(recoveryCodeKey, tx)));
    if (!isSpent) throw invalid();
  }

  private peek(tokenKey: string): Promise<LinkToken | undefined> {
    return this.visitors.run(() => this.tokens.peek<EnrollmentTerms>(tokenKey));
  }

  private async check(token: LinkToken | undefined) {
    if (!token) throw invalid();
    const { tokenKey, terms } = token;
    const { recoveryCodeKey, grounds, addressKey, vouchedAt = grounds && Date.now() } = terms;
    const code = recoveryCodeKey ? await this.recoveryCodes.find(recoveryCodeKey) : undefined;
    if (recoveryCodeKey && !code) throw invalid();
    if (grounds && (await this.states.whyGrantEnded(token, grantFrom(grounds)))) throw invalid();

    const isMailed = token.purpose === 'mailed-recovery';
    const method = code || isMailed ? ('recovery' as const) : ('enrollment' as const);
    const known = await this.users.requireCanSignIn(token, method);
    if (addressKey && addressKey !== (await this.addresses.keyOf(known))) throw invalid();
    if (isMailed && !(await this.mailboxStillOpens(known))) throw invalid();

    const name: LinkName = isMailed ? { tokenKey: '', mailedKey: tokenKey } : { tokenKey };
    // A mailbox vouches for a key as a password does.
    const time = isMailed ? Date.now() : (code?.vouchedAt ?? vouchedAt ?? null);
    return { known, token, name, method, isMailed, vouchedAt: time };
  }

  private async mailboxStillOpens(known: KnownUser): Promise<boolean> {
    if (!this.acceptsMailed) return false;
    return mailboxOpens(await this.addresses.of(known), await this.accounts.find(known));
  }
}
