import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import { RECOVERY_CODES } from './tables/recovery-code.table.js';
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

  async replace(owner: Owner, codes: string[], tx: Transaction): Promise<void> {
    await this.removeAll(owner, tx);
    for (const code of codes) {
      const row = { codeKey: codeKeyOf(owner, code), ...ownedBy(owner), createdAt: Date.now() };
      await this.db.insert(RECOVERY_CODES, row, tx);
    }
  }

  async count(owner: Owner): Promise<number> {
    const rows = await this.db.select(
      'SELECT r."codeKey" FROM "passkey_recovery_code" r WHERE r."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
    );
    return rows.length;
  }

  async has(codeKey: string): Promise<boolean> {
    const rows = await this.db.select(
      'SELECT r."codeKey" FROM "passkey_recovery_code" r WHERE r."codeKey" = :codeKey',
      { codeKey },
    );
    return rows.length === 1;
  }

  /** True for exactly one caller. */
  async spend(codeKey: string, tx: Transaction): Promise<boolean> {
    const text = 'DELETE FROM "passkey_recovery_code" WHERE "codeKey" = :codeKey';
    return (await this.db.change(text, { codeKey }, tx)) === 1;
  }
}
