import { HttpException } from '@nestjs/common';
import { storeFailure } from '../model/store-failure.js';
import type { PasskeyDatabase, PasskeyDialect } from './database.port.js';
import { Deadlines } from './deadlines.js';
import { driverErrorOf, isConflict, isUniqueViolation } from './driver-errors.js';
import { namingOf, type Naming } from './naming.js';
import { encode, Statement, type Parameters } from './statement.js';
import { ACCOUNTS } from './tables/account.table.js';
import { primaryKeyOf, type RowOf, type Table } from './tables/table.js';

/** An open transaction, as the data layer has it. Pass it to every call that belongs in it. */
export type Transaction = object;

const CONFLICT_RETRIES = 3;

export const databaseFailure = (error: unknown): HttpException =>
  storeFailure(error instanceof HttpException ? error : driverErrorOf(error));

/** Runs our statements through the port. Whatever goes wrong in one becomes a 503. */
export class Database {
  readonly dialect: PasskeyDialect;
  /** The transactions in which every SELECT is a locking read. `JoinedCalls` says why. */
  readonly lockingReads = new WeakSet<Transaction>();
  private readonly naming: Naming;
  private readonly deadlines: Deadlines;
  private readonly statementsByPlace = new Map<string, Map<string, Statement>>();
  private readonly insertions = new Map<Table, string>();

  constructor(
    private readonly port: PasskeyDatabase,
    private readonly timeoutMs: number,
  ) {
    this.dialect = port.dialect;
    this.naming = port.naming ?? namingOf(port);
    this.deadlines = new Deadlines(port, timeoutMs);
  }

  select<Row>(text: string, parameters: Parameters, tx?: Transaction): Promise<Row[]> {
    const isLocking = tx && this.lockingReads.has(tx);
    return this.attempt(async (open) => {
      const statement = this.statement(isLocking ? `${text} LOCK IN SHARE MODE` : text);
      const records = (await this.run(statement, parameters, true, open)) as object[];
      return records.map((record) => statement.decode(record) as Row);
    }, tx);
  }

  /** Resolves to the number of rows that matched. */
  change(text: string, parameters: Parameters, tx?: Transaction): Promise<number> {
    return this.attempt((open) => this.count(text, parameters, open), tx);
  }

  /** Resolves to false if a unique key is taken. A transaction goes on after that. */
  insert<T extends Table>(table: T, row: RowOf<T>, tx?: Transaction): Promise<boolean> {
    const values = encode(table, row);
    return this.attempt(async (open) => {
      try {
        return (await this.count(this.insertion(table), values, open)) === 1;
      } catch (error) {
        if (this.dialect === 'mysql' && isUniqueViolation(error)) return false;
        throw error;
      }
    }, tx);
  }

  /**
   * Inserts a row that the caller locks next, unless it is there. On MySQL a failed `insert` takes
   * a shared lock, and transactions that then all want the exclusive one deadlock.
   */
  async insertToLock<T extends Table>(table: T, row: RowOf<T>, tx: Transaction): Promise<void> {
    const key = primaryKeyOf(table);
    const orLock = this.dialect === 'mysql' ? `ON DUPLICATE KEY UPDATE "${key}" = "${key}"` : '';
    await this.count(this.insertion(table) + orLock, encode(table, row), tx);
  }

  /**
   * Runs `work` in `joined`, or else in a transaction of ours. There it may run again after a
   * deadlock, so it must have no effect outside the transaction.
   */
  async transaction<T>(work: (tx: Transaction) => Promise<T>, joined?: Transaction): Promise<T> {
    if (joined) return work(joined);
    const { port, timeoutMs } = this;
    for (let retries = 0; ; retries++) {
      try {
        return await this.deadlines.within((checkTime) =>
          port.transaction(
            async (tx) => {
              checkTime();
              const result = await work(tx as Transaction);
              checkTime();
              return result;
            },
            { timeoutMs },
          ),
        );
      } catch (error) {
        if (!isConflict(error) || retries === CONFLICT_RETRIES) throw databaseFailure(error);
      }
    }
  }

  /** Inside a transaction an error stays as it is, for whoever opened the transaction to judge. */
  private async attempt<T>(call: (tx?: Transaction) => Promise<T>, tx?: Transaction): Promise<T> {
    if (tx) return call(tx);
    try {
      return await this.deadlines.within(() => call());
    } catch (error) {
      // A lone statement runs at the server's default isolation level, which may be SERIALIZABLE.
      if (isConflict(error)) return this.transaction(call);
      throw databaseFailure(error);
    }
  }

  private async count(text: string, parameters: Parameters, tx?: Transaction): Promise<number> {
    const count = await this.run(this.statement(text), parameters, false, tx);
    if (typeof count === 'number') return count;
    throw new TypeError('The adapter did not return the number of rows that matched.');
  }

  private run(statement: Statement, values: Parameters, returnsRows: boolean, tx?: Transaction) {
    const { sql } = statement;
    const parameters = statement.bind(values);
    return this.port.run({ sql, parameters, returnsRows, timeoutMs: this.timeoutMs }, tx);
  }

  private insertion(table: Table): string {
    const known = this.insertions.get(table);
    if (known) return known;
    const names = Object.keys(table.columns);
    // On Postgres, an error would abort the transaction.
    const text = `INSERT INTO "${table.name}" ("${names.join('", "')}") VALUES (:${names.join(', :')})
      ${this.dialect === 'mysql' ? '' : 'ON CONFLICT DO NOTHING'}`;
    this.insertions.set(table, text);
    return text;
  }

  /** A statement names its schema, which the app's data source may choose anew for each request. */
  private statement(text: string): Statement {
    const place = this.naming.table(ACCOUNTS.name).join('.');
    if (!this.statementsByPlace.has(place)) this.statementsByPlace.set(place, new Map());
    const statements = this.statementsByPlace.get(place)!;
    if (!statements.has(text)) statements.set(text, new Statement(text, this.dialect, this.naming));
    return statements.get(text)!;
  }
}
