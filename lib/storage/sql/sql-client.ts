import { HttpException } from '@nestjs/common';
import { storeFailure } from '../../model/store-failure.js';
import { DELETE_MARKER, FIND_MARKER, newMarker, rolledBack, type Marker } from './commit-marker.js';
import type { PasskeyDatabase, PasskeyDialect } from './database.port.js';
import type { Transaction } from '../database.js';
import { Deadlines } from '../deadlines.js';
import { driverErrorOf, isConflict, isUniqueViolation } from './driver-errors.js';
import { namingOf, type Naming } from './naming.js';
import { ReadOnlyConnections } from './read-only-connections.js';
import { SqliteQueue } from './sqlite-queue.js';
import { Statement, type Parameters } from './statement.js';
import { ACCOUNTS } from '../tables/account.table.js';
import { SPENT_CHALLENGES } from '../tables/spent-challenge.table.js';
import { primaryKeyOf, storedRow, type RowOf, type Table } from '../tables/table.js';

type Access = 'read' | 'write';
type Send<T> = (tx?: Transaction) => Promise<T>;

const CONFLICT_RETRIES = 3;

export const databaseFailure = (error: unknown): HttpException =>
  storeFailure(error instanceof HttpException ? error : driverErrorOf(error));

/** Runs our statements through the port. Whatever goes wrong in one becomes a 503. */
export class SqlClient {
  readonly dialect: PasskeyDialect;
  /** The transactions in which every SELECT is a locking read. `AppTransactions` says why. */
  readonly lockingReads = new WeakSet<Transaction>();
  private readonly markers = new WeakMap<Transaction, Marker>();
  private readonly naming: Naming;
  private readonly deadlines: Deadlines;
  private readonly readOnly: ReadOnlyConnections;
  private readonly sqliteQueue?: SqliteQueue;
  private readonly statementsByPlace = new Map<string, Map<string, Statement>>();
  private readonly insertions = new Map<Table, string>();

  constructor(
    private readonly port: PasskeyDatabase,
    private readonly timeoutMs: number,
  ) {
    this.dialect = port.dialect;
    this.naming = port.naming ?? namingOf(port);
    this.deadlines = new Deadlines(timeoutMs, async () =>
      port.run({ sql: 'SELECT 1', parameters: [], returnsRows: true, timeoutMs }),
    );
    this.readOnly = new ReadOnlyConnections(port, timeoutMs);
    if (port.dialect === 'sqlite') this.sqliteQueue = new SqliteQueue(port, timeoutMs);
  }

  select<Row>(text: string, parameters: Parameters, tx?: Transaction): Promise<Row[]> {
    const isLocking = tx && this.lockingReads.has(tx);
    return this.selectUnlocked(isLocking ? `${text} LOCK IN SHARE MODE` : text, parameters, tx);
  }

  /**
   * In the app's transaction on MySQL, this may read an old snapshot. It is for rows that are mostly
   * absent: a lock would cover their gap, and transactions that then insert there would deadlock.
   */
  selectUnlocked<Row>(text: string, parameters: Parameters, tx?: Transaction): Promise<Row[]> {
    const read: Send<Row[]> = async (open) => {
      const statement = this.statement(text);
      const records = (await this.run(statement, parameters, true, open)) as object[];
      return records.map((record) => statement.decode(record) as Row);
    };
    return this.attempt('read', read, tx);
  }

  /** Resolves to the number of rows that matched. */
  change(text: string, parameters: Parameters, tx?: Transaction): Promise<number> {
    return this.attempt('write', (open) => this.count(text, parameters, open), tx);
  }

  /** Resolves to false if a unique key is taken. A transaction goes on after that. */
  insert<T extends Table>(table: T, row: RowOf<T>, tx?: Transaction): Promise<boolean> {
    const values = storedRow(table, row);
    const write: Send<boolean> = async (open) => {
      try {
        return (await this.count(this.insertion(table), values, open)) === 1;
      } catch (error) {
        if (this.dialect === 'mysql' && isUniqueViolation(error)) return false;
        throw error;
      }
    };
    return this.attempt('write', write, tx);
  }

  /**
   * Inserts a row that the caller locks next, unless it is there. On MySQL a failed `insert` takes
   * a shared lock, and transactions that then all want the exclusive one deadlock.
   */
  async insertToLock<T extends Table>(table: T, row: RowOf<T>, tx: Transaction): Promise<void> {
    const key = primaryKeyOf(table);
    const orLock = this.dialect === 'mysql' ? `ON DUPLICATE KEY UPDATE "${key}" = "${key}"` : '';
    await this.count(this.insertion(table) + orLock, storedRow(table, row), tx);
  }

  /** Inserts a row, or replaces the one that has its primary key. */
  async upsert<T extends Table>(table: T, row: RowOf<T>, tx: Transaction): Promise<void> {
    const assignments = Object.keys(table.columns).map((name) => `"${name}" = :${name}`);
    const text = `${insertInto(table)} ${this.orUpdate(table)} ${assignments.join(', ')}`;
    await this.count(text, storedRow(table, row), tx);
  }

  /** Ends an INSERT. The assignments for a row whose primary key is taken follow it. */
  orUpdate(table: Table): string {
    return this.dialect === 'mysql'
      ? 'ON DUPLICATE KEY UPDATE'
      : `ON CONFLICT ("${primaryKeyOf(table)}") DO UPDATE SET`;
  }

  /** Resolves only if `work` was stored. It runs again after a deadlock. */
  async transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    const marker = newMarker();
    const marked = async (tx: Transaction) => {
      await this.insert(SPENT_CHALLENGES, marker, tx);
      this.markers.set(tx, marker);
      return work(tx).finally(() => this.markers.delete(tx));
    };
    let deleted: number | undefined;
    const deleteMarker: Send<number> = async (tx) =>
      (deleted = await this.count(DELETE_MARKER, marker, tx));
    // On SQLite a transaction of the app's could otherwise come between, and hold the check up.
    const result = await this.commit(marked, this.dialect === 'sqlite' ? deleteMarker : undefined);
    deleted ??= await this.alone('write', deleteMarker, () => this.commit(deleteMarker));
    if (deleted === 1) return result;
    throw databaseFailure(rolledBack());
  }

  /**
   * If app code has caught a deadlock, MySQL has ended the transaction, and would store each further
   * statement by itself.
   */
  async checkStillOpen(tx: Transaction): Promise<void> {
    const marker = this.markers.get(tx);
    if (marker && (await this.select(FIND_MARKER, marker, tx)).length === 0) throw rolledBack();
  }

  /** Takes the adapter's word that the commit took place. `next` runs in the same turn. */
  private async commit<T>(work: (tx: Transaction) => Promise<T>, next?: Send<unknown>): Promise<T> {
    const { port, timeoutMs } = this;
    for (let retries = 0; ; retries++) {
      try {
        return await this.inTime('write', async (checkTime) => {
          const timed = async (tx: unknown) => {
            checkTime();
            const result = await work(tx as Transaction);
            checkTime();
            return result;
          };
          const result = await this.readOnly.avoid(() => port.transaction(timed, { timeoutMs }));
          await next?.();
          return result;
        });
      } catch (error) {
        if (!isConflict(error) || retries === CONFLICT_RETRIES) throw databaseFailure(error);
      }
    }
  }

  /** Inside a transaction an error stays as it is, so that whoever opened it can retry. */
  private attempt<T>(access: Access, send: Send<T>, tx?: Transaction): Promise<T> {
    return tx ? send(tx) : this.alone(access, send, () => this.transaction(send));
  }

  /** A lone statement runs at the server's default isolation level, which may be SERIALIZABLE. */
  private async alone<T>(access: Access, send: Send<T>, onConflict: () => Promise<T>): Promise<T> {
    try {
      return await this.inTime(access, () => send());
    } catch (error) {
      if (isConflict(error)) return onConflict();
      throw databaseFailure(error);
    }
  }

  private inTime<T>(access: Access, call: (checkTime: () => void) => Promise<T>): Promise<T> {
    return this.deadlines.within((checkTime) => {
      const run = async () => {
        checkTime();
        return call(checkTime);
      };
      return this.sqliteQueue?.[access](run, checkTime) ?? run();
    });
  }

  private async count(text: string, parameters: Parameters, tx?: Transaction): Promise<number> {
    const count = await this.run(this.statement(text), parameters, false, tx);
    if (typeof count === 'number') return count;
    throw new TypeError('The adapter did not return the number of rows that matched.');
  }

  private run(statement: Statement, values: Parameters, returnsRows: boolean, tx?: Transaction) {
    const { sql } = statement;
    const parameters = statement.bind(values);
    const send = () =>
      this.port.run({ sql, parameters, returnsRows, timeoutMs: this.timeoutMs }, tx);
    return tx ? send() : this.readOnly.avoid(send);
  }

  private insertion(table: Table): string {
    const known = this.insertions.get(table);
    if (known) return known;
    // On Postgres, an error would abort the transaction.
    const text = `${insertInto(table)} ${this.dialect === 'mysql' ? '' : 'ON CONFLICT DO NOTHING'}`;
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

function insertInto({ name, columns }: Table): string {
  const names = Object.keys(columns);
  return `INSERT INTO "${name}" ("${names.join('", "')}") VALUES (:${names.join(', :')})`;
}
