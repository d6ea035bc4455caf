import { Injectable } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { Database, databaseFailure, type Transaction } from './database.js';
import { PasskeyDatabase } from './sql/database.port.js';
import { isConflict } from './sql/driver-errors.js';

/** The calls of ours that are running in one transaction of the app's. */
interface Calls {
  running: number;
  haveOverlapped: boolean;
}

/** Runs calls from app code in the app's own transaction, whose isolation level is not ours to set. */
@Injectable()
export class JoinedCalls {
  private readonly calls = new WeakMap<Transaction, Calls>();

  constructor(
    private readonly port: PasskeyDatabase,
    private readonly db: Database,
  ) {}

  /** Gives `work` the other options, and the app's transaction if `options` has one. */
  async run<Options extends object, T>(
    options: (Options & { transaction?: unknown }) | undefined,
    work: (rest: Options | undefined, tx?: Transaction) => Promise<T>,
  ): Promise<T> {
    if (!options || !('transaction' in Object(options))) return work(options);
    const { transaction, ...rest } = options;
    if (transaction === undefined) return work(rest as Options);
    const tx = this.checked(transaction);
    const calls = this.calls.get(tx) ?? { running: 0, haveOverlapped: false };
    this.calls.set(tx, calls);
    if (++calls.running > 1) calls.haveOverlapped = true;
    try {
      return await work(rest as Options, tx);
    } catch (error) {
      // Only the app can run its transaction again, and it knows a deadlock by the driver's error.
      throw error instanceof ConfigurationError || isConflict(error)
        ? error
        : databaseFailure(error);
    } finally {
      if (--calls.running === 0) {
        this.calls.delete(tx);
        this.db.lockingReads.delete(tx);
      }
    }
  }

  /**
   * Call it after taking a lock, so that reads see what was committed while we waited. On MySQL the
   * app's transaction would otherwise read from the snapshot of its first statement.
   */
  readLatestIn(tx: Transaction): void {
    if (this.db.dialect === 'mysql' && this.calls.has(tx)) this.db.lockingReads.add(tx);
  }

  /** For a write that may break a unique key, which on Postgres would abort the app's transaction. */
  async withSavepoint<T>(tx: Transaction, write: () => Promise<T>): Promise<T> {
    const calls = this.calls.get(tx);
    if (this.db.dialect !== 'postgres' || !calls || calls.haveOverlapped) return write();
    await this.db.change('SAVEPOINT passkeys', {}, tx);
    try {
      return await write();
    } catch (error) {
      // Going back would also undo, in silence, what a call beside this one has written.
      if (!calls.haveOverlapped) await this.db.change('ROLLBACK TO SAVEPOINT passkeys', {}, tx);
      throw error;
    } finally {
      // Each open savepoint holds a lock, and some thousands of them fill the server's lock table.
      if (!calls.haveOverlapped) await this.db.change('RELEASE SAVEPOINT passkeys', {}, tx);
    }
  }

  private checked(given: unknown): Transaction {
    const { port } = this;
    const isObject = typeof given === 'object' && given !== null;
    const tx = isObject && (port.transactionIn ? port.transactionIn(given) : given);
    if (tx) return tx;
    throw new ConfigurationError(
      'transaction',
      'must be an open transaction of the data layer that holds our tables.',
    );
  }
}
