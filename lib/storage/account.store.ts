import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PasskeyException } from '../model/passkey.exception.js';
import { Database, type Transaction } from './database.js';
import { JoinedCalls } from './joined-calls.js';
import { ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { TABLES } from './schema.js';
import { ACCOUNTS, type AccountRow, type KeylessSession } from './tables/account.table.js';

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

  async setHeld({ ownerKey }: AccountRow, isHeld: boolean, tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "heldAt" = :heldAt WHERE "ownerKey" = :ownerKey',
      { ownerKey, heldAt: isHeld ? Date.now() : null },
      tx,
    );
  }

  /** `exempt` is the identity of a session that goes on. */
  async markSessionsEnded(account: AccountRow, tx: Transaction, exempt?: string): Promise<void> {
    // This is also the account's generation, so it must change even if our clock is behind.
    const endedAt = Math.max(Date.now(), (account.sessionsEndedAt ?? 0) + 1);
    await this.db.change(
      `UPDATE "passkey_account" SET "sessionsEndedAt" = :endedAt, "sparedSession" = :exempt
       WHERE "ownerKey" = :ownerKey`,
      {
        ownerKey: account.ownerKey,
        endedAt,
        exempt: exempt ? JSON.stringify({ fingerprint: exempt, endedAt }) : null,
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

  async exemptFromKeyDeletion(
    account: AccountRow,
    session: KeylessSession | null,
    tx: Transaction,
  ): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "keptSession" = :session WHERE "ownerKey" = :ownerKey',
      { ownerKey: account.ownerKey, session: session && JSON.stringify(session) },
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
