import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../../events/event-publisher.js';
import type { Passkey, PasskeyToken } from '../../model/answer.types.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import type { PasskeyScope } from '../../model/scope.types.js';
import { checkBoolean, checkChoice, checkKeys } from '../../options/checks.js';
import { Revocation } from '../../sessions/revocation.js';
import { AccountStore } from '../../storage/account.store.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { ApprovalStore } from '../../storage/approval.store.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import type { AccountRow } from '../../storage/tables/account.table.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { RecoveryCodeStore } from '../../storage/recovery-code.store.js';
import { Owners } from '../../users/owners.js';
import { EnrollmentTokens, type PasskeyEnrollmentOptions } from './enrollment.tokens.js';

export interface PasskeyResetOptions extends PasskeyScope {
  /**
   * Makes a link, with these options of `createEnrollment`, and holds the account: no session of it
   * counts, not even a new one by password, until an enrollment has finished.
   */
  enrollment?: boolean | Omit<PasskeyEnrollmentOptions, 'session'>;
  /** Lifts an earlier hold. */
  release?: boolean;
}

/**
 * How many removed keys get an entry in the activity trail. Each costs a statement, and an intruder
 * must not be able to make a reset time out by adding keys.
 */
const MAX_KEYS_RECORDED = 50;

/**
 * Takes an account back from whoever else may hold it: all of it, or only its links or its codes.
 */
@Injectable()
export class AccountReset {
  constructor(
    private readonly owners: Owners,
    private readonly revocation: Revocation,
    private readonly links: EnrollmentTokens,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly recoveryCodes: RecoveryCodeStore,
    private readonly approvals: ApprovalStore,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
  ) {}

  async reset(
    userId: string | number,
    options?: PasskeyResetOptions,
  ): Promise<{ enrollment?: PasskeyToken }> {
    const { linkOptions, release, tenant } = checkOptions(options);
    const owner = this.owners.of(userId, { tenant });
    const link =
      linkOptions &&
      (await this.links.plan('resetAccount.enrollment', owner, linkOptions, { isOnlyWayIn: true }));

    const { enrollment } = await this.revocation.endAllAnd(
      owner,
      async (account, tx) => {
        await this.activity.record('passkey.account_reset', account, {}, tx);
        await this.links.revoke(account, tx);
        const removed = await this.removeKeysCodesAndApprovals(account, tx);
        if (link || release) await this.accounts.setHeld(account, !release, tx);
        return { removed, enrollment: link && (await this.links.store(owner, link, tx)) };
      },
      ({ removed }) => {
        for (const passkey of removed)
          this.events.publish('passkey.deleted', { ...owner, passkey });
        if (link) this.links.announce(owner, link);
      },
    );
    return enrollment ? { enrollment } : {};
  }

  revokeLinks(owner: Owner): Promise<void> {
    return this.accounts.changeIfThere(owner, async (tx) => {
      await this.links.revoke(owner, tx);
      await this.activity.record('passkey.enrollments_revoked', owner, {}, tx);
    });
  }

  revokeCodes(owner: Owner): Promise<void> {
    return this.accounts.changeIfThere(owner, async (tx) => {
      await this.recoveryCodes.removeAll(owner, tx);
      await this.activity.record('passkey.recovery_codes_revoked', owner, {}, tx);
    });
  }

  /** Resolves to the keys that it removed. */
  async removeKeysCodesAndApprovals(
    locked: AccountRow,
    tx: Transaction,
    request?: PasskeyRequest,
  ): Promise<Passkey[]> {
    const removed = await this.credentials.list(locked, tx);
    await this.credentials.removeAll(locked, tx);
    await this.recoveryCodes.removeAll(locked, tx);
    await this.approvals.removeUnused(locked, tx);
    for (const passkey of removed.slice(0, MAX_KEYS_RECORDED))
      await this.activity.record('passkey.deleted', locked, { passkey, request }, tx);
    return removed.map(toPasskey);
  }
}

function checkOptions(options: PasskeyResetOptions | undefined) {
  const given = checkKeys('resetAccount', options, ['enrollment', 'release', 'tenant']);
  const { enrollment = false, release = false } = given;
  if (typeof enrollment !== 'object' || !enrollment)
    checkChoice('resetAccount.enrollment', enrollment, [true, false]);
  const linkOptions = enrollment === true ? {} : enrollment || undefined;
  if (checkBoolean('resetAccount.release', release) && linkOptions) {
    throw new ConfigurationError(
      'resetAccount.release',
      'cannot stand beside `enrollment`, which holds the account.',
    );
  }
  const tenant = given.tenant ?? linkOptions?.tenant;
  checkChoice('resetAccount.enrollment.tenant', linkOptions?.tenant ?? tenant, [tenant]);
  return { linkOptions, release, tenant };
}
