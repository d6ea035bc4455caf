import { Injectable } from '@nestjs/common';
import { is } from './conditions.js';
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
    await this.db.delete(RECOVERY_CODES, { ownerKey: ownerKeyOf(owner) }, tx);
  }

  /** False if there were none. */
  async removeVouchedAfter(owner: Owner, time: number, tx: Transaction): Promise<boolean> {
    const where = { ownerKey: ownerKeyOf(owner), vouchedAt: is({ above: time }) };
    return (await this.db.delete(RECOVERY_CODES, where, tx)) > 0;
  }

  async replace(owner: Owner, codes: string[], vouchedAt: number | null, tx: Transaction) {
    await this.removeAll(owner, tx);
    for (const code of codes) {
      const row = { codeKey: codeKeyOf(owner, code), ...ownedBy(owner), createdAt: Date.now() };
      await this.db.insert(RECOVERY_CODES, { ...row, vouchedAt }, tx);
    }
  }

  async count(owner: Owner): Promise<number> {
    return (await this.db.find(RECOVERY_CODES, { ownerKey: ownerKeyOf(owner) })).length;
  }

  async find(codeKey: string): Promise<RecoveryCodeRow | undefined> {
    const [row] = await this.db.find(RECOVERY_CODES, { codeKey });
    return row;
  }

  async firstUnused(codeKeys: string[]): Promise<string | undefined> {
    if (codeKeys.length === 0) return undefined;
    const rows = await this.db.find(RECOVERY_CODES, { codeKey: is({ oneOf: codeKeys }) });
    return codeKeys.find((key) => rows.some(({ codeKey }) => codeKey === key));
  }

  /** True for exactly one caller. */
  async spend(codeKey: string, tx: Transaction): Promise<boolean> {
    return (await this.db.delete(RECOVERY_CODES, { codeKey }, tx)) === 1;
  }
}
