import { Injectable } from '@nestjs/common';
import { REVOKED_FOR_MS } from '../model/durations.js';
import { Database, type Transaction } from './database.js';
import type { AccountRow } from './tables/account.table.js';
import { CREDENTIALS, type CredentialRow } from './tables/credential.table.js';
import { DELETED_CREDENTIALS } from './tables/deleted-credential.table.js';
import type { UserRow } from './tables/user.table.js';
import { keyOf, newRowId, ownedBy, ownerKeyOf, type Owner } from './keys.js';
import type { Parameters } from './sql/statement.js';
import { userRowOf } from './user.store.js';

export type Credential = CredentialRow;
export type NewCredential = Omit<Credential, 'id' | 'credentialKey' | 'ownerKey' | keyof Owner>;
type BackupFlags = Pick<Credential, 'backupEligible' | 'backedUp' | 'awaitsFlags'>;
export type CredentialName = Pick<Credential, 'credentialId' | 'userHandle'>;

/** All that a sign-in reads, from one query. */
export interface FoundCredential {
  credential: Credential;
  /** Every key of the same owner, this one included. */
  siblings: CredentialName[];
  builtInUser: UserRow | null;
  account: Pick<AccountRow, 'createdAt' | 'userCreatedAt'> | null;
}

const credentialKeyOf = (credentialId: string) => keyOf('credential', credentialId);

@Injectable()
export class CredentialStore {
  constructor(private readonly db: Database) {}

  /** Searches every tenant. The caller compares the row's tenant with its own. */
  async find(credentialId: string, tx?: Transaction): Promise<FoundCredential | undefined> {
    const rows = await this.db.select<{
      c: Credential;
      s: CredentialName;
      u: UserRow | null;
      a: FoundCredential['account'];
    }>(
      `SELECT c.*, s."credentialId", s."userHandle", u.*, a."createdAt", a."userCreatedAt"
       FROM "passkey_credential" c
       JOIN "passkey_credential" s ON s."ownerKey" = c."ownerKey"
       LEFT JOIN "passkey_user" u ON u."id" = c."userId"
       LEFT JOIN "passkey_account" a ON a."ownerKey" = c."ownerKey"
       WHERE c."credentialKey" = :key`,
      { key: credentialKeyOf(credentialId) },
      tx,
    );
    if (!rows[0]) return undefined;
    const { c: credential, u, a: account } = rows[0];
    const siblings = rows.map(({ s }) => s);
    return { credential, siblings, builtInUser: userRowOf(u, credential), account };
  }

  /** Oldest first. */
  async list(owner: Owner, tx?: Transaction): Promise<Credential[]> {
    const rows = await this.db.select<{ c: Credential }>(
      'SELECT c.* FROM "passkey_credential" c WHERE c."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
    return rows.map(({ c }) => c).toSorted((a, b) => a.createdAt - b.createdAt);
  }

  /** `undefined` if anyone holds that credential ID: a row is never overwritten. */
  async add(owner: Owner, fields: NewCredential, tx: Transaction): Promise<Credential | undefined> {
    const credentialKey = credentialKeyOf(fields.credentialId);
    const row = { ...fields, ...ownedBy(owner), id: newRowId(), credentialKey };
    return (await this.db.insert(CREDENTIALS, row, tx)) ? row : undefined;
  }

  async rename({ id }: Credential, name: string, tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_credential" SET "name" = :name WHERE "id" = :id',
      { id, name },
      tx,
    );
  }

  /** Gives a row of format 1 the flags of a new import, unless it has been used since it was read. */
  async redoFlags(stored: Credential, flags: BackupFlags, tx?: Transaction): Promise<boolean> {
    const { backupEligible, backedUp, awaitsFlags } = flags;
    const changed = await this.db.change(
      `UPDATE "passkey_credential"
       SET "backupEligible" = :backupEligible, "backedUp" = :backedUp, "awaitsFlags" = :awaitsFlags
       WHERE "id" = :id AND "awaitsFlags" IS NULL`,
      { id: stored.id, backupEligible, backedUp, awaitsFlags },
      tx,
    );
    return changed === 1;
  }

  /** Takes back an `add` of the same transaction. */
  async discard({ id }: Credential, tx: Transaction): Promise<void> {
    await this.db.change('DELETE FROM "passkey_credential" WHERE "id" = :id', { id }, tx);
  }

  remove({ id, ownerKey }: Credential, tx: Transaction): Promise<void> {
    return this.removeWhere('AND "id" = :id', { ownerKey, id }, tx);
  }

  removeAll(owner: Owner, tx: Transaction): Promise<void> {
    return this.removeWhere('', { ownerKey: ownerKeyOf(owner) }, tx);
  }

  removeVouchedAfter(owner: Owner, time: number, tx: Transaction): Promise<void> {
    return this.removeWhere('AND "vouchedAt" > :time', { ownerKey: ownerKeyOf(owner), time }, tx);
  }

  /** Whether this server has deleted the key lately. With `from`, whether that user may have lost it. */
  async wasRemoved(credentialId: string, from?: Owner, tx?: Transaction): Promise<boolean> {
    const rows = await this.db.select<{ d: { lostBy: string | null } }>(
      `SELECT d."credentialKey", d."lostBy" FROM "passkey_deleted_credential" d
       WHERE d."credentialKey" = :key AND d."keepUntil" > :now`,
      { key: credentialKeyOf(credentialId), now: Date.now() },
      tx,
    );
    return rows.some(({ d }) => !from || d.lostBy === null || d.lostBy === ownerKeyOf(from));
  }

  /** Two statements for any number of keys, so that an intruder cannot make a reset time out. */
  private async removeWhere(condition: string, values: Parameters, tx: Transaction): Promise<void> {
    const keys = `FROM "passkey_credential" WHERE "ownerKey" = :ownerKey ${condition}`;
    // No join finds the rows that are there: on MySQL the two tables may differ in collation.
    // `lostBy` never changes hands, or an intruder could register the ID elsewhere and delete it.
    await this.db.change(
      `INSERT INTO "passkey_deleted_credential" ("credentialKey", "keepUntil", "lostBy")
       SELECT "credentialKey", :keepUntil, :ownerKey ${keys}
       ${this.db.orUpdate(DELETED_CREDENTIALS)} "keepUntil" = :keepUntil,
       "lostBy" = CASE WHEN "passkey_deleted_credential"."lostBy" = :ownerKey THEN :ownerKey END`,
      { ...values, keepUntil: Date.now() + REVOKED_FOR_MS },
      tx,
    );
    await this.db.change(`DELETE ${keys}`, values, tx);
  }
}
