import { PasskeyDatabase, type PasskeyStatement } from '../storage/sql/database.port.js';

/** A connection that is ours until it is released or closed. */
export interface Lease<Handle> {
  /** What statements are sent on, and what the app gets as the transaction. */
  handle: Handle;
  /** At READ COMMITTED: each statement must see what was committed while we waited for a lock. */
  begin(): Promise<unknown>;
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
  /** sql.js saves its file here, so it is awaited. */
  release(): Promise<void> | void;
  close(): void;
}

/** The common part of the adapters whose client lends out connections. */
export abstract class PooledDatabase<Handle> extends PasskeyDatabase<Handle> {
  run(statement: PasskeyStatement, transaction?: Handle): Promise<object[] | number> {
    if (transaction) return this.send(statement, transaction);
    return this.borrow(statement.timeoutMs, ({ handle }, close) =>
      this.send(statement, handle, true).catch((error: unknown) => {
        // A server's refusal has a code. After pg's `query_timeout`, the connection is still busy.
        if (!Object(error).code) close();
        throw error;
      }),
    );
  }

  transaction<T>(work: (handle: Handle) => Promise<T>, options: { timeoutMs: number }): Promise<T> {
    return this.borrow(options.timeoutMs, async (lease, close) => {
      try {
        await lease.begin();
        const result = await work(lease.handle);
        await lease.commit();
        return result;
      } catch (error) {
        // If this fails, the next borrower's writes would join the transaction.
        await lease.rollback().catch(close);
        throw error;
      }
    });
  }

  protected abstract lease(): Promise<Lease<Handle>>;

  /** `isAlone` if the statement is in no transaction. */
  protected abstract send(
    statement: PasskeyStatement,
    handle: Handle,
    isAlone?: boolean,
  ): Promise<object[] | number>;

  /**
   * Gives the connection back, or closes it if it is stuck. After a failover the old connections may
   * never answer, and would fill the pool for good. Closing also rolls back and frees the locks.
   */
  private async borrow<T>(
    timeoutMs: number,
    work: (lease: Lease<Handle>, close: () => void) => Promise<T>,
  ): Promise<T> {
    const askedAt = performance.now();
    const lease = await this.lease();
    let isOurs = true;
    let timer: NodeJS.Timeout | undefined;
    const close = () => {
      if (isOurs) lease.close();
      isOurs = false;
    };
    try {
      if (performance.now() - askedAt > timeoutMs) throw new Error('The caller stopped waiting.');
      // mysql2 never answers a statement whose connection was closed under it.
      return await new Promise<T>((resolve, reject) => {
        work(lease, close).then(resolve, reject);
        if (this.dialect === 'sqlite') return;
        timer = setTimeout(() => {
          close();
          reject(new Error(`no answer in ${timeoutMs} ms`));
        }, timeoutMs);
      });
    } finally {
      clearTimeout(timer);
      if (isOurs) await lease.release();
    }
  }
}
