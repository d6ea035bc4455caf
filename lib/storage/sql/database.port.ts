import type { Naming } from './naming.js';

/** `'mysql'` is also for MariaDB. */
export type PasskeyDialect = 'postgres' | 'mysql' | 'sqlite';

export interface PasskeyStatement {
  /** With one placeholder for each parameter, in order: `$1`, `$2` on Postgres, and `?` elsewhere. */
  sql: string;
  parameters: (string | number | boolean | null)[];
  returnsRows: boolean;
  /** How long the module waits. An adapter may pass it on to its client, and need not. */
  timeoutMs: number;
}

/** @internal How long a write has waited so far, and how long it may take in all. */
export interface Wait {
  waitedMs: number;
  timeoutMs: number;
}

/**
 * Your data layer, as this module needs it. Pass a subclass as `database`, and test it with
 * `checkDatabase`. Let the client's errors through: the module retries, times out and fails closed.
 */
export abstract class PasskeyDatabase<Transaction = unknown> {
  abstract readonly dialect: PasskeyDialect;

  /** The Postgres schema or MySQL database that holds our tables. */
  readonly schema?: string;

  readonly tablePrefix?: string;

  /** Creates the schema and applies our migrations at boot. */
  readonly migrate?: boolean;

  /**
   * Runs a statement on the primary, in `transaction` if there is one. Resolves to its rows if
   * `returnsRows`, and otherwise to the number of rows that it matched, changed or not.
   */
  abstract run(statement: PasskeyStatement, transaction?: Transaction): Promise<object[] | number>;

  /**
   * Runs `work` on one connection, at READ COMMITTED unless on SQLite. Commits if it resolves, and
   * rolls back if it rejects. What you pass to `work` also reaches `create` of the users port.
   */
  abstract transaction<T>(
    work: (transaction: Transaction) => Promise<T>,
    options: { timeoutMs: number },
  ): Promise<T>;

  /** @internal The app's client. Adapters that share one SQLite connection take turns by it. */
  readonly client?: object;

  /** @internal pg's `query_timeout`, if the data layer reuses a connection on which that has passed. */
  readonly queryTimeoutMs?: number;

  /** @internal For a data layer that names tables by rules of its own. */
  readonly naming?: Naming;

  /** @internal How many connections the app's pool has at most, if that can be told. */
  poolSize?(): number | undefined;

  /** @internal The open transaction in what app code passed as one, or `undefined` if there is none. */
  transactionIn?(given: object): Transaction | undefined;

  /** @internal On SQLite: starts `write`, or returns `undefined` while the app has a transaction open. */
  tryWrite?<T>(write: () => Promise<T>, wait: Wait): Promise<T> | undefined;

  /** @internal Whether statements can run at boot. It throws if they never will. */
  isReady?(): boolean;
}
