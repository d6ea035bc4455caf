import { randomBytes } from 'node:crypto';
import { REVOKED_FOR_MS } from '../model/durations.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { deleteBatch } from './batches.js';
import { is } from './conditions.js';
import type { Database, Transaction } from './database.js';
import { ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { TABLES } from './schema.js';
import { ACCOUNTS, type AccountRow } from './tables/account.table.js';
import { ACTIVITY } from './tables/activity.table.js';
import { APPROVALS } from './tables/approval.table.js';
import { REMOVED_USERS } from './tables/removed-user.table.js';
import { SESSIONS } from './tables/session.table.js';
import type { RowOf, Table } from './tables/table.js';
import { TRACKED_SESSIONS } from './tables/tracked-session.table.js';

const OWNED_TABLES = TABLES.filter(({ columns }) => 'ownerKey' in columns);
/** A user can have any number of rows in these. In the other tables, their number has a limit. */
const LONG_TABLES: Table[] = [SESSIONS, TRACKED_SESSIONS, APPROVALS, ACTIVITY];

export const newUserHandle = (): string => randomBytes(32).toString('base64url');

interface LockTerms {
  mayCreate?: boolean;
  joined?: Transaction;
  /** Where an instance queues the transactions of one user, it waits only for other urgent ones. */
  isUrgent?: boolean;
}

/** `account` is `undefined` if the user has none. */
type LockedWork<T> = (tx: Transaction, account: AccountRow | undefined) => Promise<T>;

export abstract class AccountStore {
  constructor(protected readonly db: Database) {}

  /** Returns once a transaction that holds this user's lock has ended. */
  abstract awaitChanges(owner: Owner): Promise<void>;

  /**
   * Inserts a row of a user who has an account. It waits for a `removeUser` that is under way, so
   * that no row is left behind it. Pass `tx` only if it has locked or created the account.
   */
  abstract addOwned<T extends Table>(
    table: T,
    row: RowOf<T> & Owner,
    tx?: Transaction,
  ): Promise<void>;

  /** Takes the user's lock until `tx` ends, and reads the account. With `mayCreate` it makes one. */
  protected abstract lock(
    owner: Owner,
    tx: Transaction,
    mayCreate: boolean,
  ): Promise<AccountRow | undefined>;

  async find(owner: Owner, tx?: Transaction): Promise<AccountRow | undefined> {
    const [row] = await this.db.find(ACCOUNTS, { ownerKey: ownerKeyOf(owner) }, tx);
    return row;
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

  /** Runs `work` in a transaction, or in `joined`, that keeps out every other one on this user. */
  async whileLocked<T>(
    owner: Owner,
    { mayCreate, joined, isUrgent = false }: LockTerms,
    work: LockedWork<T>,
  ): Promise<T> {
    // Look first: if the account is there now and gone under the lock, `removeUser` came between.
    // In the app's transaction on MySQL, that read could take a lock that deadlocks with the insert.
    const isNew = Boolean(mayCreate && (joined || !(await this.find(owner))));
    const locked = async (tx: Transaction) => work(tx, await this.lock(owner, tx, isNew));
    return joined
      ? locked(joined)
      : this.inTurn(owner, isUrgent, () => this.db.transaction(locked));
  }

  /** For a database that does not itself make transactions on one user wait in line. */
  protected inTurn<T>(
    _owner: Owner,
    _isUrgent: boolean,
    transaction: () => Promise<T>,
  ): Promise<T> {
    return transaction();
  }

  /** For an account that `tx` has locked. */
  async update({ ownerKey }: AccountRow, fields: Partial<AccountRow>, tx: Transaction) {
    await this.db.update(ACCOUNTS, { ownerKey }, fields, tx);
  }

  async markRefreshesEnded(owner: Owner): Promise<void> {
    const [ownerKey, now] = [ownerKeyOf(owner), Date.now()];
    const earlier = is({ below: now });
    const anyOf = [{ refreshesEndedAt: null }, { refreshesEndedAt: earlier }];
    if ((await this.db.update(ACCOUNTS, { ownerKey, anyOf }, { refreshesEndedAt: now })) > 0)
      return;
    await this.db.update(REMOVED_USERS, { userKey: ownerKey, cutOff: earlier }, { cutOff: now });
  }

  /** Keeps the first date that it is given. */
  async rememberUser(owner: Owner, userCreatedAt: number, tx?: Transaction): Promise<void> {
    const where = { ownerKey: ownerKeyOf(owner), userCreatedAt: null };
    await this.db.update(ACCOUNTS, where, { userCreatedAt }, tx);
  }

  /**
   * Deletes the account and the rows that it owns, once `CredentialStore` has removed its keys.
   * Only the cut-off stays. If it resolves to true, call `eraseRest` after the commit.
   */
  async erase(owner: Owner, cutOff: number, tx: Transaction): Promise<boolean> {
    const ownerKey = ownerKeyOf(owner);
    for (const table of OWNED_TABLES) {
      if (!LONG_TABLES.includes(table)) await this.db.delete(table, { ownerKey }, tx);
    }
    const removed = { userKey: ownerKey, cutOff, keepUntil: cutOff + REVOKED_FOR_MS };
    await this.db.upsert(REMOVED_USERS, removed, tx);
    return this.eraseBatch(owner, tx);
  }

  /**
   * Each batch has a transaction of its own, so that no number of rows makes `removeUser` time out.
   * It stops if the id has got a new account, whose rows must stay.
   */
  async eraseRest(owner: Owner, joined?: Transaction): Promise<void> {
    const next: LockedWork<boolean> = async (tx, account) => !account && this.eraseBatch(owner, tx);
    while (await this.whileLocked(owner, { joined, isUrgent: true }, next));
  }

  private async eraseBatch(owner: Owner, tx: Transaction): Promise<boolean> {
    let hasMore = false;
    for (const table of LONG_TABLES) {
      if (await deleteBatch(this.db, table, { ownerKey: ownerKeyOf(owner) }, tx)) hasMore = true;
    }
    return hasMore;
  }
}

export function newAccount(owner: Owner, userHandle = newUserHandle()): AccountRow {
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
