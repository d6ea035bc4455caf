import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PasskeyException } from '../model/passkey.exception.js';
import { Database, type Transaction } from './database.js';
import { ACCOUNTS, type AccountRow, type KeptSession } from './tables/account.table.js';
import { JoinedCalls } from './joined-calls.js';
import { TABLES } from './schema.js';
import { ownedBy, ownerKeyOf, type Owner } from './keys.js';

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
    return orGone(await this.find(owner));
  }

  /** Makes other transactions on this user wait for `tx`. */
  async lock(owner: Owner, tx: Transaction): Promise<AccountRow> {
    return orGone(await this.lockIfThere(owner, tx));
  }

  async lockIfThere(owner: Owner, tx: Transaction): Promise<AccountRow | undefined> {
    await this.awaitChanges(owner, tx);
    this.joined.readLatestIn(tx);
    return this.find(owner, tx);
  }

  /** Runs `change` under the user's lock. A user with no account has nothing to change. */
  async changeIfThere(owner: Owner, change: (tx: Transaction) => Promise<void>): Promise<void> {
    await this.db.transaction(async (tx) => {
      if (await this.lockIfThere(owner, tx)) await change(tx);
    });
  }

  /** `ensure` and `lock`, both in `tx`. */
  async ensureLocked(owner: Owner, tx: Transaction): Promise<AccountRow> {
    await this.db.insertToLock(ACCOUNTS, newAccount(owner, newUserHandle()), tx);
    return this.lock(owner, tx);
  }

  /** Returns once a transaction that holds this user's lock has ended. An UPDATE locks anywhere. */
  async awaitChanges(owner: Owner, tx?: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "createdAt" = "createdAt" WHERE "ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }

  async setHeld({ ownerKey }: AccountRow, isHeld: boolean, tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "heldAt" = :heldAt WHERE "ownerKey" = :ownerKey',
      { ownerKey, heldAt: isHeld ? Date.now() : null },
      tx,
    );
  }

  /** `spared` is the fingerprint of a session that goes on. */
  async markSessionsEnded(account: AccountRow, tx: Transaction, spared?: string): Promise<void> {
    // Links know a revocation by a change of this value, so it must rise even if our clock is behind.
    const endedAt = Math.max(Date.now(), (account.sessionsEndedAt ?? 0) + 1);
    await this.db.change(
      `UPDATE "passkey_account"
       SET "sessionsEndedAt" = :endedAt, "keptSession" = NULL, "sparedSession" = :spared
       WHERE "ownerKey" = :ownerKey`,
      {
        ownerKey: account.ownerKey,
        endedAt,
        spared: spared ? JSON.stringify({ fingerprint: spared, endedAt }) : null,
      },
      tx,
    );
  }

  async markRefreshesEnded(owner: Owner): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_account" SET "refreshesEndedAt" = :now
       WHERE "ownerKey" = :ownerKey AND ("refreshesEndedAt" IS NULL OR "refreshesEndedAt" < :now)`,
      { ownerKey: ownerKeyOf(owner), now: Date.now() },
    );
  }

  async setPasswordTries(account: AccountRow, tries: number[], tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "passwordTries" = :tries WHERE "ownerKey" = :ownerKey',
      { ownerKey: account.ownerKey, tries: JSON.stringify(tries) },
      tx,
    );
  }

  async keepSession(account: AccountRow, kept: KeptSession | null, tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "keptSession" = :kept WHERE "ownerKey" = :ownerKey',
      { ownerKey: account.ownerKey, kept: kept && JSON.stringify(kept) },
      tx,
    );
  }

  /** Deletes the account and every row that it owns, once `CredentialStore` has removed its keys. */
  async erase(owner: Owner, tx: Transaction): Promise<void> {
    const ownerKey = ownerKeyOf(owner);
    for (const { name } of OWNED_TABLES) {
      await this.db.change(`DELETE FROM "${name}" WHERE "ownerKey" = :ownerKey`, { ownerKey }, tx);
    }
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
  };
}

function orGone(account: AccountRow | undefined): AccountRow {
  if (!account) throw new PasskeyException('user_not_found');
  return account;
}
