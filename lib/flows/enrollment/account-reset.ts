import { Injectable } from '@nestjs/common';
import { Revocation } from '../../sessions/revocation.js';
import { ApprovalStore } from '../../storage/approval.store.js';
import { CredentialStore, type Credential } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { PasskeyAccountEntity } from '../../storage/entities/account.entity.js';
import { RecoveryCodeStore } from '../../storage/recovery-code.store.js';
import { TokenStore } from '../../storage/token.store.js';

/** Takes away what someone else may hold, in the transaction that stores the user's new key. */
@Injectable()
export class AccountReset {
  constructor(
    private readonly revocation: Revocation,
    private readonly credentials: CredentialStore,
    private readonly tokens: TokenStore,
    private readonly recoveryCodes: RecoveryCodeStore,
    private readonly approvals: ApprovalStore,
  ) {}

  /** Links go too: whoever held a session may have made one to come back with. */
  async endSessionsAndLinks(locked: PasskeyAccountEntity, tx: Transaction): Promise<void> {
    await this.revocation.recordEnd(locked, tx);
    await this.tokens.revoke(locked, ['enrollment'], tx);
  }

  /** Resolves to the keys that it removed. */
  async removeKeysCodesAndApprovals(
    locked: PasskeyAccountEntity,
    tx: Transaction,
  ): Promise<Credential[]> {
    const removed = await this.credentials.list(locked, tx);
    for (const credential of removed) await this.credentials.remove(credential, tx);
    await this.recoveryCodes.removeAll(locked, tx);
    await this.approvals.removeUnused(locked, tx);
    return removed;
  }
}
