import { PasskeyDatabase, type PasskeyStatement } from '../storage/sql/database.port.js';
import { borrow, sendAlone, type Loan } from './loans.js';

export interface Lease<Handle> extends Loan {
  /** What statements are sent on, and what the app gets as the transaction. */
  handle: Handle;
  /** At READ COMMITTED: each statement must see what was committed while we waited for a lock. */
  begin(): Promise<unknown>;
  commit(): Promise<unknown>;
  rollback(): Promise<unknown>;
}

/** The common part of the adapters whose client lends out connections. */
export abstract class PooledDatabase<Handle> extends PasskeyDatabase<Handle> {
  run(statement: PasskeyStatement, transaction?: Handle): Promise<object[] | number> {
    if (transaction) return this.send(statement, transaction);
    const send = ({ handle }: Lease<Handle>) => this.send(statement, handle, true);
    return sendAlone(() => this.lease(), statement.timeoutMs, send);
  }

  transaction<T>(work: (handle: Handle) => Promise<T>, options: { timeoutMs: number }): Promise<T> {
    return borrow(
      () => this.lease(),
      options.timeoutMs,
      async (lease, close) => {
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
      },
    );
  }

  protected abstract lease(): Promise<Lease<Handle>>;

  /** `isAlone` if the statement is in no transaction. */
  protected abstract send(
    statement: PasskeyStatement,
    handle: Handle,
    isAlone?: boolean,
  ): Promise<object[] | number>;
}
