import { Injectable } from '@nestjs/common';
import { AccountStates } from '../../account/account-states.js';
import { AccountChanges, askedBy } from '../../account/change.js';
import { Endings } from '../../account/endings.js';
import type { SessionRecord } from '../../account/session-record.js';
import { DAY } from '../../model/durations.js';
import type { PasskeyChangeScope } from '../../model/scope.types.js';
import type { PasskeyIssuedSession, PasskeySessionRecord } from '../../model/session.types.js';
import { checkInteger, checkKeys } from '../../options/checks.js';
import { AccountStore } from '../../storage/account.store.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { RecoveryCodeStore } from '../../storage/recovery-code.store.js';
import { Addresses } from '../../users/addresses.js';
import { Owners } from '../../users/owners.js';
import { Signals } from '../../users/signals.js';
import { UserDirectory } from '../../users/user-directory.js';
import { UserLifecycle, type Names } from '../../users/user-lifecycle.js';

export interface PasskeyPasswordChangedOptions extends PasskeyChangeScope {
  /** The session that goes on, as `isSessionRevoked` takes it. One that has ended is not spared. */
  except?: PasskeySessionRecord | PasskeyIssuedSession;
}

export interface PasskeyPasswordResetOptions extends PasskeyChangeScope {
  /** Default 7 days. Older keys stay, so that a mailbox alone cannot strip a second factor. */
  keepOlderThanMs?: number;
}

/** The calls by which the app tells us what it has done to a user, or asks about one. */
@Injectable()
export class AccountCalls {
  constructor(
    private readonly owners: Owners,
    private readonly users: UserDirectory,
    private readonly addresses: Addresses,
    private readonly lifecycle: UserLifecycle,
    private readonly signals: Signals,
    private readonly changes: AccountChanges,
    private readonly states: AccountStates,
    private readonly endings: Endings,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly recoveryCodes: RecoveryCodeStore,
  ) {}

  async passwordChanged(userId: string | number, options?: PasskeyPasswordChangedOptions) {
    const given = checkKeys('passwordChanged', options, ['except', 'tenant', 'actor']);
    const { except, tenant = except?.tenant } = given;
    const owner = this.owners.of(userId, { tenant });
    // Staff who set a user's password may pass their own session. It spares nothing of the user's.
    const isOwners =
      String(except?.userId) === owner.userId && (except?.tenant ?? owner.tenant) === owner.tenant;
    await this.endings.passwordChanged(owner, askedBy(given), isOwners ? except : undefined);
  }

  async passwordReset(userId: string | number, options?: PasskeyPasswordResetOptions) {
    const given = checkKeys('passwordReset', options, ['keepOlderThanMs', 'tenant', 'actor']);
    const { keepOlderThanMs = 7 * DAY } = given;
    checkInteger('passwordReset.keepOlderThanMs', keepOlderThanMs, 0, Number.MAX_SAFE_INTEGER);
    const owner = this.owners.of(userId, given);
    return this.endings.passwordReset(owner, askedBy(given), keepOlderThanMs);
  }

  async rename(owner: Owner, names: Names, scope?: PasskeyChangeScope, joined?: Transaction) {
    this.lifecycle.checkIsBuiltIn();
    await this.changes.run(owner, askedBy(scope, joined), async (change) => {
      const known = await this.users.require(owner, change.tx);
      const former = await this.addresses.of(known, change.tx);
      if (await this.lifecycle.rename(known, names, change.tx))
        await this.endings.onAddressChanged(change, former);
    });
  }

  async signalsAfterRename(owner: Owner, tx?: Transaction) {
    const { described } = await this.users.require(owner, tx);
    const keys = await this.credentials.list(owner, tx);
    const rpIds = [...new Set(keys.flatMap(({ rpId }) => rpId ?? []))];
    // Without the list of keys, which could be stale by the time that a page relays it.
    const { currentUserDetails } = this.signals.forUser(rpIds, described, keys);
    return { currentUserDetails };
  }

  async isRevoked(owner: Owner, record: SessionRecord, tx?: Transaction): Promise<boolean> {
    const { session, rows, end } = await this.states.checkRecord(owner, record, { tx });
    if (end) return true;
    // Only a session that rests on our rows is worth a look-up in the app's users.
    const isOurs = Boolean(rows.tracked ?? session.passkeyId);
    return isOurs && rows.account !== null && this.users.isReused(owner, rows.account, tx);
  }

  async summarize(owner: Owner) {
    await this.users.require(owner);
    return {
      held: Boolean((await this.accounts.find(owner))?.heldAt),
      passkeys: (await this.credentials.list(owner)).length,
      recoveryCodes: await this.recoveryCodes.count(owner),
    };
  }
}
