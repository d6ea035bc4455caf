import { Injectable } from '@nestjs/common';
import type { Assignments, FindOptions, Where } from '../conditions.js';
import type { Database, Transaction } from '../database.js';
import { primaryKeyOf, type RowOf, type Table } from '../tables/table.js';
import { AppTransactions } from './app-transactions.js';
import { Clauses } from './clauses.js';
import { PasskeyDatabase } from './database.port.js';
import { isConflict, isUniqueViolation } from './driver-errors.js';
import { databaseFailure, SqlClient } from './sql-client.js';

@Injectable()
export class SqlDatabase implements Database {
  constructor(
    private readonly port: PasskeyDatabase,
    private readonly sql: SqlClient,
    private readonly appTransactions: AppTransactions,
  ) {}

  /** Requests that share a read go on in step. On SQLite's one connection, that would mix up the app's transactions. */
  get canShareReads(): boolean {
    return this.sql.dialect !== 'sqlite';
  }

  get poolSize(): number | undefined {
    return this.port.poolSize?.();
  }

  async find<T extends Table, Name extends keyof RowOf<T>>(
    table: T,
    where: Where<T>,
    tx?: Transaction,
    { columns, orderBy, isDescending, limit, offset, isUnlocked }: FindOptions<T, Name> = {},
  ): Promise<Pick<RowOf<T>, Name>[]> {
    const clauses = new Clauses(table);
    const list = columns?.map((name) => `t."${String(name)}"`).join(', ') ?? 't.*';
    let text = `SELECT ${list} FROM "${table.name}" t WHERE ${clauses.where(where)}`;
    const order = orderBy?.map((name) => `t."${name}"${isDescending ? ' DESC' : ''}`);
    if (order) text += ` ORDER BY ${order.join(', ')}`;
    if (limit) text += ` LIMIT ${Number(limit)}`;
    if (offset) text += ` OFFSET ${Number(offset)}`;
    const select = isUnlocked ? 'selectUnlocked' : 'select';
    const rows = await this.sql[select]<{ t: RowOf<T> }>(text, clauses.parameters, tx);
    return rows.map(({ t }) => t);
  }

  insert<T extends Table>(table: T, row: RowOf<T>, tx?: Transaction): Promise<boolean> {
    return this.sql.insert(table, row, tx);
  }

  upsert<T extends Table>(table: T, row: RowOf<T>, tx: Transaction): Promise<void> {
    return this.sql.upsert(table, row, tx);
  }

  update<T extends Table>(table: T, where: Where<T>, set: Assignments<T>, tx?: Transaction) {
    const clauses = new Clauses(table);
    const text = `UPDATE "${table.name}" SET ${clauses.set(set)} WHERE ${clauses.where(where)}`;
    return this.sql.change(text, clauses.parameters, tx);
  }

  delete<T extends Table>(table: T, where: Where<T>, tx?: Transaction): Promise<number> {
    const clauses = new Clauses(table);
    const text = `DELETE FROM "${table.name}" WHERE ${clauses.where(where)}`;
    return this.sql.change(text, clauses.parameters, tx);
  }

  deleteExpired(table: Table, limit: number): Promise<number> {
    const [key, time] = [primaryKeyOf(table), table.sweptBy];
    const expired = `FROM "${table.name}" WHERE "${time}" < :now`;
    const batch = `ORDER BY "${time}" LIMIT ${limit}`;
    const text =
      this.sql.dialect === 'mysql'
        ? `DELETE ${expired} ${batch}`
        : `DELETE ${expired} AND "${key}" IN (SELECT "${key}" ${expired} ${batch})`;
    return this.sql.change(text, { now: Date.now() });
  }

  transaction<T>(work: (tx: Transaction) => Promise<T>, joined?: Transaction): Promise<T> {
    return joined ? work(joined) : this.sql.transaction(work);
  }

  async unlessTaken<T>(tx: Transaction, write: () => Promise<T>): Promise<[T] | undefined> {
    try {
      return [await this.appTransactions.withSavepoint(tx, write)];
    } catch (error) {
      if (isUniqueViolation(error)) return undefined;
      throw error;
    }
  }

  checkStillOpen(tx: Transaction): Promise<void> {
    return this.sql.checkStillOpen(tx);
  }

  transactionIn(given: object): Transaction | undefined {
    const { port } = this;
    return port.transactionIn ? (port.transactionIn(given) as Transaction | undefined) : given;
  }

  join<T>(tx: Transaction, work: () => Promise<T>): Promise<T> {
    return this.appTransactions.join(tx, work);
  }

  errorForApp(error: unknown): unknown {
    return isConflict(error) ? error : databaseFailure(error);
  }
}
