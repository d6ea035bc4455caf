import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { REVOKED_FOR_MS } from '../model/durations.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Database, type Transaction } from './database.js';
import { JoinedCalls } from './joined-calls.js';
import { ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { TABLES } from './schema.js';
import { encode } from './sql/statement.js';
import { ACCOUNTS, type AccountRow } from './tables/account.table.js';
import { REMOVED_USERS } from './tables/removed-user.table.js';

const OWNED_TABLES = TABLES.filter(({ columns }) => 'ownerKey' in columns);

export const newUserHandle = (): string => randomBytes(32).toString('base64url');

@Injectable()
export class AccountStore {
  constructor(
    private readonly db: Database,
    private readonly joined: JoinedCalls,
  ) {}

  async find(owner: Owner, tx?: Transaction): Promise<AccountRow | undefined> {
    const [row] = await this.db.select<{ a: AccountRow }>(
      'SELECT a.* FROM "passkey_account" a WHERE a."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
    return row?.a;
  }

  /** False if the owner has an account already. */
  create(owner: Owner, userHandle: string, tx?: Transaction): Promise<boolean> {
    return this.db.insert(ACCOUNTS, newAccount(owner, userHandle), tx);
  }

  /** A user of the app's own table gets an account when we first hold something on them. */
  async ensure(owner: Owner): Promise<AccountRow> {
    const existing = await this.find(owner);
    if (existing) return existing;
    await this.create(owner, newUserHandle());
    const created = await this.find(owner);
    if (!created) throw new PasskeyException('user_not_found');
    return created;
  }

  /** Makes other transactions on this user wait for `tx`. `undefined` if the user has no account. */
  async lock(owner: Owner, tx: Transaction, mayCreate = false): Promise<AccountRow | undefined> {
    if (mayCreate) await this.db.insertToLock(ACCOUNTS, newAccount(owner, newUserHandle()), tx);
    await this.awaitChanges(owner, tx);
    this.joined.readLatestIn(tx);
    return this.find(owner, tx);
  }

  /** Returns once a transaction that holds this user's lock has ended. An UPDATE locks anywhere. */
  async awaitChanges(owner: Owner, tx?: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "createdAt" = "createdAt" WHERE "ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }

  /** For an account that `tx` has locked. */
  async update({ ownerKey }: AccountRow, fields: Partial<AccountRow>, tx: Transaction) {
    const assignments = Object.keys(fields).map((name) => `"${name}" = :${name}`);
    await this.db.change(
      `UPDATE "passkey_account" SET ${assignments.join(', ')} WHERE "ownerKey" = :ownerKey`,
      encode(ACCOUNTS, { ...fields, ownerKey }),
      tx,
    );
  }

  async markRefreshesEnded(owner: Owner): Promise<void> {
    const parameters = { ownerKey: ownerKeyOf(owner), now: Date.now() };
    const marked = await this.db.change(
      `UPDATE "passkey_account" SET "refreshesEndedAt" = :now
       WHERE "ownerKey" = :ownerKey AND ("refreshesEndedAt" IS NULL OR "refreshesEndedAt" < :now)`,
      parameters,
    );
    if (marked > 0) return;
    await this.db.change(
      'UPDATE "passkey_removed_user" SET "cutOff" = :now WHERE "userKey" = :ownerKey AND "cutOff" < :now',
      parameters,
    );
  }

  /** Keeps the first date that it is given. */
  async rememberUser(owner: Owner, userCreatedAt: number, tx?: Transaction): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_account" SET "userCreatedAt" = :userCreatedAt
       WHERE "ownerKey" = :ownerKey AND "userCreatedAt" IS NULL`,
      { ownerKey: ownerKeyOf(owner), userCreatedAt },
      tx,
    );
  }

  /**
   * Deletes the account and every row that it owns, once `CredentialStore` has removed its keys.
   * Only the cut-off stays.
   */
  async erase(owner: Owner, cutOff: number, tx: Transaction): Promise<void> {
    const ownerKey = ownerKeyOf(owner);
    for (const { name } of OWNED_TABLES) {
      await this.db.change(`DELETE FROM "${name}" WHERE "ownerKey" = :ownerKey`, { ownerKey }, tx);
    }
    const removed = { userKey: ownerKey, cutOff, keepUntil: cutOff + REVOKED_FOR_MS };
    await this.db.upsert(REMOVED_USERS, removed, tx);
  }
}

function newAccount(owner: Owner, userHandle: string): AccountRow {
  return {
    ...ownedBy(owner),
    userHandle,
    createdAt: Date.now(),
    sessionsEndedAt: null,
    keptSession: null,
    heldAt: null,
    sparedSession: null,
    refreshesEndedAt: null,
    passwordTries: null,
    doubtfulLogins: null,
    userCreatedAt: null,
    addressDistrustedAt: null,
  };
}
