import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { QueryRunner } from 'typeorm';
import { SECOND } from '../../model/durations.js';
import { logger } from '../../model/logger.js';
import { withDeadline } from '../../model/store-failure.js';
import type { Wait } from '../../storage/sql/database.port.js';

const LONG_WAIT_MS = 2 * SECOND;

/** Identifies the write of ours, or the app's transaction, that the current code runs in. */
const currentWork = new AsyncLocalStorage<object>();
const connections = new WeakMap<QueryRunner, SqliteConnection>();

/**
 * Keeps our writes and the app's transactions apart. On SQLite, TypeORM has one query runner, and
 * nests whichever transaction starts second, so that one request's rollback undoes another's commit.
 */
export class SqliteConnection {
  private ourWrite?: { timeoutMs: number; ended?: Promise<unknown> };
  private appsTransaction = { hasHeldUsUp: false };
  /** The last of the app's transactions that wait for our write. They go before our next one. */
  private lastWaiting?: Promise<unknown>;

  static of(runner: QueryRunner): SqliteConnection {
    if (!connections.has(runner)) connections.set(runner, new SqliteConnection(runner));
    return connections.get(runner)!;
  }

  /** A subscriber could not do this: TypeORM marks the transaction as open before it calls one. */
  private constructor(private readonly runner: QueryRunner) {
    const start = runner.startTransaction.bind(runner);
    runner.startTransaction = async (isolationLevel) => {
      const { ourWrite } = this;
      const isNested = ourWrite ? ourWrite === currentWork.getStore() : runner.isTransactionActive;
      if (isNested) return start(isolationLevel);
      const transaction = { hasHeldUsUp: false };
      currentWork.enterWith(transaction);
      if (ourWrite) await this.waitFor(ourWrite);
      if (!runner.isTransactionActive) this.appsTransaction = transaction;
      return start(isolationLevel);
    };
  }

  /** Starts `write`, unless a transaction of the app's is in the way. */
  tryWrite<T>(write: () => Promise<T>, wait: Wait): Promise<T> | undefined {
    if (this.lastWaiting) return undefined;
    if (this.runner.isTransactionActive && !this.isAwaitedByTransaction(wait)) return undefined;
    const ourWrite: typeof this.ourWrite = (this.ourWrite = { timeoutMs: wait.timeoutMs });
    const result = currentWork.run(ourWrite, write).finally(() => (this.ourWrite = undefined));
    ourWrite.ended = Promise.allSettled([result]);
    return result;
  }

  /** Lets one go in each turn of the event loop. Two that started at once would both send BEGIN. */
  private async waitFor({ ended, timeoutMs }: NonNullable<typeof this.ourWrite>): Promise<void> {
    const turn = Promise.all([ended, this.lastWaiting]).then(() => nextTurn());
    this.lastWaiting = turn;
    void turn.then(async () => {
      await nextTurn();
      if (this.lastWaiting === turn) this.lastWaiting = undefined;
    });
    // A hook of the app's, within our write, may itself be waiting for this transaction.
    await withDeadline(turn, timeoutMs).catch(() => {
      throw new Error('SQLite has one connection, and a write of nestjs-passkeys is holding it.');
    });
  }

  /** Whether the app's transaction seems to await this write. Waiting for it would then deadlock. */
  private isAwaitedByTransaction({ waitedMs, timeoutMs }: Wait): boolean {
    const transaction = this.appsTransaction;
    if (!transaction.hasHeldUsUp && waitedMs > Math.min(LONG_WAIT_MS, timeoutMs / 2)) {
      transaction.hasHeldUsUp = true;
      logger.warn(
        "A write is waiting for a transaction of the app's, as SQLite has one connection. If that transaction calls PasskeyService, pass it as `transaction`, or make the call after the commit.",
      );
    }
    return transaction.hasHeldUsUp && transaction === currentWork.getStore();
  }
}
