import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import { RECOVERY_CODES, type RecoveryCodeRow } from './tables/recovery-code.table.js';
import { keyOf, ownedBy, ownerKeyOf, type Owner } from './keys.js';

/** The owner is the salt. A code is too random to need a slow hash. */
export const codeKeyOf = ({ tenant, userId }: Owner, code: string): string =>
  keyOf('recovery-code', tenant, userId, code);

@Injectable()
export class RecoveryCodeStore {
  constructor(private readonly db: Database) {}

  async removeAll(owner: Owner, tx: Transaction): Promise<void> {
    await this.db.change(
      'DELETE FROM "passkey_recovery_code" WHERE "ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }

  /** False if there were none. */
  async removeVouchedAfter(owner: Owner, time: number, tx: Transaction): Promise<boolean> {
    const removed = await this.db.change(
      'DELETE FROM "passkey_recovery_code" WHERE "ownerKey" = :ownerKey AND "vouchedAt" > :time',
      { ownerKey: ownerKeyOf(owner), time },
      tx,
    );
    return removed > 0;
  }

  async replace(owner: Owner, codes: string[], vouchedAt: number | null, tx: Transaction) {
    await this.removeAll(owner, tx);
    for (const code of codes) {
      const row = { codeKey: codeKeyOf(owner, code), ...ownedBy(owner), createdAt: Date.now() };
      await this.db.insert(RECOVERY_CODES, { ...row, vouchedAt }, tx);
    }
  }

  async count(owner: Owner): Promise<number> {
    const rows = await this.db.select(
      'SELECT r."codeKey" FROM "passkey_recovery_code" r WHERE r."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
    );
    return rows.length;
  }

  async find(codeKey: string): Promise<RecoveryCodeRow | undefined> {
    const [row] = await this.db.select<{ r: RecoveryCodeRow }>(
      'SELECT r.* FROM "passkey_recovery_code" r WHERE r."codeKey" = :codeKey',
      { codeKey },
    );
    return row?.r;
  }

  /** True for exactly one caller. */
  async spend(codeKey: string, tx: Transaction): Promise<boolean> {
    const text = 'DELETE FROM "passkey_recovery_code" WHERE "codeKey" = :codeKey';
    return (await this.db.change(text, { codeKey }, tx)) === 1;
  }
}
