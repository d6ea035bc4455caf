import { Injectable } from '@nestjs/common';
import type { Transaction } from '../database.js';
import { SqlClient } from './sql-client.js';

/** The calls of ours that are running in one transaction of the app's. */
interface Calls {
  running: number;
  haveOverlapped: boolean;
}

/** What our calls need in a transaction of the app's, whose isolation level is not ours to set. */
@Injectable()
export class AppTransactions {
  private readonly calls = new WeakMap<Transaction, Calls>();

  constructor(private readonly sql: SqlClient) {}

  async join<T>(tx: Transaction, work: () => Promise<T>): Promise<T> {
    const calls = this.calls.get(tx) ?? { running: 0, haveOverlapped: false };
    this.calls.set(tx, calls);
    if (++calls.running > 1) calls.haveOverlapped = true;
    try {
      return await work();
    } finally {
      if (--calls.running === 0) {
        this.calls.delete(tx);
        this.sql.lockingReads.delete(tx);
      }
    }
  }

  /**
   * Call it after taking a lock, so that reads see what was committed while we waited. On MySQL the
   * app's transaction would otherwise read from the snapshot of its first statement.
   */
  readLatestIn(tx: Transaction): void {
    if (this.sql.dialect === 'mysql' && this.calls.has(tx)) this.sql.lockingReads.add(tx);
  }

  /** For a write that may break a unique key, which on Postgres would abort the app's transaction. */
  async withSavepoint<T>(tx: Transaction, write: () => Promise<T>): Promise<T> {
    const calls = this.calls.get(tx);
    if (this.sql.dialect !== 'postgres' || !calls || calls.haveOverlapped) return write();
    await this.sql.change('SAVEPOINT passkeys', {}, tx);
    try {
      return await write();
    } catch (error) {
      // Going back would also undo, in silence, what a call beside this one has written.
      if (!calls.haveOverlapped) await this.sql.change('ROLLBACK TO SAVEPOINT passkeys', {}, tx);
      throw error;
    } finally {
      // Each open savepoint holds a lock, and some thousands of them fill the server's lock table.
      if (!calls.haveOverlapped) await this.sql.change('RELEASE SAVEPOINT passkeys', {}, tx);
    }
  }
}
