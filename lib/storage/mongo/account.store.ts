import { Injectable } from '@nestjs/common';
import { failClosed, withDeadline } from '../../model/store-failure.js';
import { AccountStore, newAccount } from '../account.store.js';
import { Database, type Transaction } from '../database.js';
import { ownerKeyOf, type Owner } from '../keys.js';
import { ACCOUNTS } from '../tables/account.table.js';
import type { RowOf, Table } from '../tables/table.js';
import { Collections } from './collections.js';
import { documentOf, rowOf } from './documents.js';

/** A write locks a document only if it changes it. */
const TAKE_LOCK = { $inc: { lockCount: 1 } };

@Injectable()
export class MongoAccountStore extends AccountStore {
  /** By `ownerKey`: when this instance's last transaction on that user will have ended. */
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(
    db: Database,
    private readonly collections: Collections,
  ) {
    super(db);
  }

  /** Outside a transaction, a write does wait for a lock. */
  async awaitChanges(owner: Owner): Promise<void> {
    await this.collections.run(ACCOUNTS, undefined, (accounts, options) =>
      accounts.updateOne({ _id: ownerKeyOf(owner) }, TAKE_LOCK, options),
    );
  }

  async addOwned<T extends Table>(table: T, row: RowOf<T> & Owner, tx?: Transaction) {
    if (tx) return void (await this.db.insert(table, row, tx));
    await this.whileLocked(row, {}, async (locked, account) => {
      if (account) await this.db.insert(table, row, locked);
    });
  }

  /** By itself, it would abort a change that has begun and has yet to reach that row. */
  besideChanges<T>(owner: Owner, write: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.whileLocked(owner, {}, write);
  }

  /**
   * It always writes the account, and deletes it again if it should not have made one. So it also
   * conflicts with an account that `tx` cannot see.
   */
  protected async lock(owner: Owner, tx: Transaction, mayCreate: boolean) {
    const created = newAccount(owner);
    const { _id, ...fields } = documentOf(ACCOUNTS, created);
    const update = { ...TAKE_LOCK, $setOnInsert: fields };
    const upsert = { upsert: true, returnDocument: 'before', includeResultMetadata: true };
    const { value: found } = await this.collections.run(ACCOUNTS, tx, (accounts, options) =>
      accounts.findOneAndUpdate({ _id }, update, { ...options, ...upsert }),
    );
    if (found) return rowOf(ACCOUNTS, found);
    if (mayCreate) return created;
    await this.db.delete(ACCOUNTS, { ownerKey: created.ownerKey }, tx);
    return undefined;
  }

  /** MongoDB has no queue for a lock, so an intruder's stream of changes could keep a reset out. */
  protected override inTurn<T>(owner: Owner, transaction: () => Promise<T>): Promise<T> {
    const key = ownerKeyOf(owner);
    const ahead = this.queues.get(key);
    const result = ahead
      ? failClosed(() => withDeadline(ahead, this.collections.timeoutMs)).then(transaction)
      : transaction();
    const ended: Promise<unknown> = Promise.allSettled([ahead, result]).then(() => {
      if (this.queues.get(key) === ended) this.queues.delete(key);
    });
    this.queues.set(key, ended);
    return result;
  }
}
