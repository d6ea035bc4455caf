import { Injectable } from '@nestjs/common';
import { storeFailure } from '../../model/store-failure.js';
import { is, type Assignments, type FindOptions, type Where } from '../conditions.js';
import type { Database, Transaction } from '../database.js';
import { ACCOUNTS } from '../tables/account.table.js';
import type { RowOf, Table } from '../tables/table.js';
import { isSameObject } from '../proxies.js';
import { Collections, type Send } from './collections.js';
import {
  documentOf,
  fieldOf,
  filterOf,
  idOf,
  projectionOf,
  rowOf,
  uniqueColumnsOf,
  updateOf,
} from './documents.js';
import type { Document, Session } from './driver.types.js';
import { checkOpen, isDuplicateKey, isTransient } from './transactions.js';
import { UserLocks } from './user-locks.js';

/** After a failover, the driver repeats a lone write only if it is for one document. */
const isForOneRow = (table: Table, where: Document) =>
  uniqueColumnsOf(table).some((name) => typeof where[name] === 'string');

@Injectable()
export class MongoDatabase implements Database {
  readonly canShareReads = true;

  constructor(
    private readonly collections: Collections,
    private readonly locks: UserLocks,
  ) {}

  get poolSize(): number | undefined {
    return this.collections.connection.db.client.options.maxPoolSize;
  }

  find<T extends Table, Name extends keyof RowOf<T>>(
    table: T,
    where: Where<T>,
    tx?: Transaction,
    how: FindOptions<T, Name> = {},
  ): Promise<Pick<RowOf<T>, Name>[]> {
    if (how.isOneSnapshot && !tx)
      return this.transaction((snapshot) => this.find(table, where, snapshot, how));
    const { orderBy, isDescending, limit, offset: skip } = how;
    const columns = how.columns as string[] | undefined;
    const projection = columns && projectionOf(table, columns);
    const sort = orderBy?.map((name) => [fieldOf(table, name), isDescending ? -1 : 1]);
    return this.collections.run(table, tx, async (collection, options) => {
      const shape = { ...options, projection, sort, limit, skip };
      const documents = await collection.find(filterOf(table, where), shape).toArray();
      return documents.map((document) => rowOf(table, document, columns));
    });
  }

  insert<T extends Table>(table: T, row: RowOf<T>, tx?: Transaction): Promise<boolean> {
    return this.collections.run(table, tx, async (collection, options) => {
      const document = documentOf(table, row);
      if (!tx) return Boolean(await unlessDuplicate(() => collection.insertOne(document, options)));
      // A duplicate key would abort the transaction. One that it cannot see yet is a conflict.
      const keys = uniqueColumnsOf(table).filter((name) => row[name] !== null);
      const filter = filterOf(table, { anyOf: keys.map((name) => ({ [name]: row[name] })) });
      const upsert = { ...options, upsert: true };
      const written = await collection.updateOne(filter, { $setOnInsert: document }, upsert);
      return written.upsertedCount === 1;
    });
  }

  async upsert<T extends Table>(table: T, row: RowOf<T>, tx: Transaction): Promise<void> {
    const { _id, ...fields } = documentOf(table, row);
    await this.collections.run(table, tx, (collection, options) =>
      collection.updateOne({ _id }, { $set: fields }, { ...options, upsert: true }),
    );
  }

  update<T extends Table>(table: T, where: Where<T>, set: Assignments<T>, tx?: Transaction) {
    const method = isForOneRow(table, where) ? 'updateOne' : 'updateMany';
    return this.write(table, where, tx, async (collection, options) => {
      const update = updateOf(table, set);
      return (await collection[method](filterOf(table, where), update, options)).matchedCount;
    });
  }

  delete<T extends Table>(table: T, where: Where<T>, tx?: Transaction): Promise<number> {
    return this.write(table, where, tx, deletion(table, where));
  }

  async deleteExpired(table: Table, limit: number): Promise<number> {
    const id = idOf(table);
    const expired = { [table.sweptBy!]: is({ below: Date.now() }) };
    const rows = await this.find(table, expired, undefined, { columns: [id], limit });
    if (rows.length === 0) return 0;
    const batch = { ...expired, [id]: is({ oneOf: rows.map((row) => row[id]) }) };
    return this.collections.run(table, undefined, deletion(table, batch));
  }

  transaction<T>(work: (tx: Transaction) => Promise<T>, joined?: Transaction): Promise<T> {
    return joined ? work(joined) : this.collections.transaction(work);
  }

  /** The server has aborted the transaction by then, and there is no savepoint to go back to. */
  unlessTaken<T>(_tx: Transaction, write: () => Promise<T>): Promise<[T] | undefined> {
    return unlessDuplicate(write);
  }

  async checkStillOpen(tx: Transaction): Promise<void> {
    checkOpen(tx as Session);
  }

  transactionIn(given: Partial<Session>): Transaction | undefined {
    const isOfOurClient = isSameObject(given.client, this.collections.connection.db.client);
    return isOfOurClient && given.inTransaction?.() ? given : undefined;
  }

  /** It may read an old snapshot, but then the user's lock is a conflict, and the app runs it again. */
  join<T>(_tx: Transaction, work: () => Promise<T>): Promise<T> {
    return work();
  }

  errorForApp(error: unknown): unknown {
    return isTransient(error) ? error : storeFailure(error);
  }

  /** Under the lock of the user whose rows these are. `UserLocks` says why. */
  private async write(
    table: Table,
    where: Document,
    tx: Transaction | undefined,
    send: Send<number>,
  ) {
    if (tx || table === ACCOUNTS || !('ownerKey' in table.columns))
      return this.collections.run(table, tx, send);
    const owners = { columns: ['ownerKey'], limit: 1 };
    const [row] = where.ownerKey ? [where] : await this.find(table, where, undefined, owners);
    if (!row) return 0;
    // A write to many rows tidies up after a change, whose caller has had their turn.
    const isUrgent = !isForOneRow(table, where);
    return this.locks.around(String(row.ownerKey), isUrgent, (locked) =>
      this.collections.run(table, locked, send),
    );
  }
}

function deletion(table: Table, where: Document): Send<number> {
  const method = isForOneRow(table, where) ? 'deleteOne' : 'deleteMany';
  return async (collection, options) =>
    (await collection[method](filterOf(table, where), options)).deletedCount;
}

async function unlessDuplicate<T>(write: () => Promise<T>): Promise<[T] | undefined> {
  try {
    return [await write()];
  } catch (error) {
    if (isDuplicateKey(error)) return undefined;
    throw error;
  }
}
