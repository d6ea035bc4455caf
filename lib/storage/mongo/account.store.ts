import { Injectable } from '@nestjs/common';
import { AccountStore, newAccount } from '../account.store.js';
import { Database, type Transaction } from '../database.js';
import { ownerKeyOf, type Owner } from '../keys.js';
import { ACCOUNTS } from '../tables/account.table.js';
import type { RowOf, Table } from '../tables/table.js';
import { Collections } from './collections.js';
import { documentOf, rowOf } from './documents.js';
import { TAKE_LOCK, UserLocks } from './user-locks.js';

@Injectable()
export class MongoAccountStore extends AccountStore {
  constructor(
    db: Database,
    private readonly collections: Collections,
    private readonly locks: UserLocks,
  ) {
    super(db);
  }

  async awaitChanges(owner: Owner): Promise<void> {
    await this.locks.take(ownerKeyOf(owner));
  }

  async addOwned<T extends Table>(table: T, row: RowOf<T> & Owner, tx?: Transaction) {
    if (tx) return void (await this.db.insert(table, row, tx));
    await this.locks.around(ownerKeyOf(row), false, async (locked, hasAccount) => {
      if (hasAccount) await this.db.insert(table, row, locked);
    });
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

  protected override inTurn<T>(owner: Owner, isUrgent: boolean, transaction: () => Promise<T>) {
    return this.locks.inTurn(ownerKeyOf(owner), isUrgent, transaction);
  }
}
