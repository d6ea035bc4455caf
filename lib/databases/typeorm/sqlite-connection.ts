import { AsyncLocalStorage } from 'node:async_hooks';
import type { QueryRunner } from 'typeorm';
import { logger } from '../../model/logger.js';

/** Tells the code that runs within one write of ours, or after one start of the app's transaction. */
const flow = new AsyncLocalStorage<object>();
const connections = new WeakMap<QueryRunner, SqliteConnection>();

/**
 * Keeps our writes and the app's transactions apart. On SQLite, TypeORM has one query runner, and
 * nests whichever transaction starts second, so that one request's rollback undoes another's commit.
 */
export class SqliteConnection {
  private ours?: { ended?: Promise<unknown> };
  private apps = { openers: new WeakSet<object>(), hasHeldUsUp: false };

  static of(runner: QueryRunner): SqliteConnection {
    if (!connections.has(runner)) connections.set(runner, new SqliteConnection(runner));
    return connections.get(runner)!;
  }

  /** A subscriber could not do this: TypeORM marks the transaction as open before it calls one. */
  private constructor(private readonly runner: QueryRunner) {
    const start = runner.startTransaction.bind(runner);
    runner.startTransaction = async (isolationLevel) => {
      if (this.ours && this.ours === flow.getStore()) return start(isolationLevel);
      const opener = {};
      flow.enterWith(opener);
      while (this.ours) await this.ours.ended;
      if (!runner.isTransactionActive) this.apps = { openers: new WeakSet(), hasHeldUsUp: false };
      this.apps.openers.add(opener);
      return start(isolationLevel);
    };
  }

  /** Starts `write`, unless a transaction of the app's is in the way. */
  tryWrite<T>(write: () => Promise<T>, hasWaitedLong: boolean): Promise<T> | undefined {
    if (this.runner.isTransactionActive && !this.isAwaitedByTransaction(hasWaitedLong))
      return undefined;
    const ours: NonNullable<typeof this.ours> = (this.ours = {});
    const result = flow.run(ours, write).finally(() => (this.ours = undefined));
    ours.ended = Promise.allSettled([result]);
    return result;
  }

  /** If the code that opened the transaction has called us, and it stays open, it cannot end first. */
  private isAwaitedByTransaction(hasWaitedLong: boolean): boolean {
    const { apps } = this;
    if (hasWaitedLong && !apps.hasHeldUsUp) {
      apps.hasHeldUsUp = true;
      logger.warn(
        "A write is waiting for a transaction of the app's, as SQLite has one connection. If that transaction calls PasskeyService, pass it as `transaction`, or make the call after the commit.",
      );
    }
    return apps.hasHeldUsUp && apps.openers.has(flow.getStore()!);
  }
}
