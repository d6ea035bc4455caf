import type { Assignments, FindOptions, Where } from './conditions.js';
import type { RowOf, Table } from './tables/table.js';

/** An open transaction, as the data layer has it. Pass it to every call that belongs in it. */
export type Transaction = object;

/**
 * What sql/ and mongo/ do for the stores: calls on one table, and transactions. A store that needs
 * more, such as a join or a lock, is abstract, and has a subclass in each of those folders.
 * Whatever goes wrong becomes a 503. Inside a transaction, that is left to whoever opened it.
 */
export abstract class Database {
  /** Whether requests may wait for one query together, as `shareSessionReads` has them do. */
  abstract readonly canShareReads: boolean;

  /** How many connections the app's pool has at most, if that can be told. */
  abstract readonly poolSize: number | undefined;

  abstract find<T extends Table, Name extends keyof RowOf<T> = keyof RowOf<T>>(
    table: T,
    where: Where<T>,
    tx?: Transaction,
    options?: FindOptions<T, Name>,
  ): Promise<Pick<RowOf<T>, Name>[]>;

  /** Resolves to false if a unique key is taken. A transaction goes on after that. */
  abstract insert<T extends Table>(table: T, row: RowOf<T>, tx?: Transaction): Promise<boolean>;

  /** Inserts a row, or replaces the one that has its primary key. */
  abstract upsert<T extends Table>(table: T, row: RowOf<T>, tx: Transaction): Promise<void>;

  /** Resolves to the number of rows that matched. Each row is tested and changed in one step. */
  abstract update<T extends Table>(
    table: T,
    where: Where<T>,
    assignments: Assignments<T>,
    tx?: Transaction,
  ): Promise<number>;

  /** Resolves to the number of rows. Of two calls that race for a row, one counts it. */
  abstract delete<T extends Table>(table: T, where: Where<T>, tx?: Transaction): Promise<number>;

  /** Deletes up to `limit` rows whose `sweptBy` time has passed, and resolves to their number. */
  abstract deleteExpired(table: Table, limit: number): Promise<number>;

  /**
   * Runs `work` in `joined`, or else in a transaction of ours, and resolves only if that was stored.
   * There it may run again after a conflict, so it must have no effect outside the transaction.
   */
  abstract transaction<T>(work: (tx: Transaction) => Promise<T>, joined?: Transaction): Promise<T>;

  /** Resolves to `undefined` if `write`, which may be app code, breaks a unique key. */
  abstract unlessTaken<T>(tx: Transaction, write: () => Promise<T>): Promise<[T] | undefined>;

  /** Call it before writing on, once app code has had `tx`. That code may have ended it. */
  abstract checkStillOpen(tx: Transaction): Promise<void>;

  /** The open transaction in what app code passed as one, or `undefined` if there is none. */
  abstract transactionIn(given: object): Transaction | undefined;

  /** Runs calls of ours in a transaction of the app's. */
  abstract join<T>(tx: Transaction, work: () => Promise<T>): Promise<T>;

  /** What to throw at the app: a 503, or the driver's own error if another try may succeed. */
  abstract errorForApp(error: unknown): unknown;
}
