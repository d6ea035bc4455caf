import type { EventEmitter } from 'node:events';
import type { DataSource, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../model/configuration.error.js';
import { withDeadline } from '../model/store-failure.js';

const DIALECTS: Record<string, Connections['dialect']> = {
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqljs: 'sqlite',
  sqlite: 'sqlite',
  'better-sqlite3': 'sqlite',
};

/** A pool's queue has no way out, so a long hang would fill memory. Beyond this, calls fail at once. */
const MAX_OVERDUE = 100;

/** How mysql2 and pg each close a connection. */
interface DriverConnection {
  destroy(): void;
  end(): Promise<void>;
}

/** The end of the queue for each SQLite data source. Two modules may share one. */
const queues = new WeakMap<DataSource, Promise<unknown>>();

/** Lends out the app's database connections, for a bounded time. */
export class Connections {
  readonly dialect: 'postgres' | 'mysql' | 'sqlite';
  /** Calls that timed out and are still in the pool's queue. */
  private overdue = 0;
  private watchedPool?: EventEmitter;

  constructor(
    private readonly dataSource: DataSource,
    private readonly timeoutMs: number,
  ) {
    const dialect = DIALECTS[dataSource.options.type];
    if (!dialect) {
      const problem = `is of type ${dataSource.options.type}. Use Postgres, MySQL, MariaDB or SQLite.`;
      throw new ConfigurationError('dataSource', problem);
    }
    this.dialect = dialect;
  }

  /** `work` asks `checkTime()` before it commits, so that a caller who gave up changes nothing. */
  async use<T>(work: (runner: QueryRunner, checkTime: () => void) => Promise<T>): Promise<T> {
    if (this.overdue >= MAX_OVERDUE) {
      throw new Error(`${this.overdue} calls that timed out are still waiting for a connection`);
    }
    if (this.dialect === 'postgres') this.watchPool();
    const runner = this.dataSource.createQueryRunner();
    let isQueued = true;
    let isAbandoned = false;
    const checkTime = () => {
      if (isAbandoned) throw new Error('The caller stopped waiting.');
    };
    const run = async () => {
      const connection = await runner.connect().finally(() => {
        isQueued = false;
        if (isAbandoned) this.overdue--;
      });
      return this.hold(runner, connection, () => {
        checkTime();
        return work(runner, checkTime);
      });
    };
    try {
      return await withDeadline(this.inTurn(run), this.timeoutMs);
    } finally {
      isAbandoned = true;
      if (isQueued) this.overdue++;
    }
  }

  /**
   * Gives the connection back, or closes it if it is stuck. After a failover the old connections may
   * never answer, and would fill the pool for good. Closing also rolls back and frees the locks.
   */
  private async hold<T>(
    runner: QueryRunner,
    connection: DriverConnection,
    work: () => Promise<T>,
  ): Promise<T> {
    const close = () => {
      if (this.dialect === 'sqlite' || runner.isReleased) return;
      if (this.dialect === 'mysql') connection.destroy();
      else void connection.end();
      void runner.release();
    };
    const timer = setTimeout(close, this.timeoutMs);
    try {
      return await work();
    } finally {
      clearTimeout(timer);
      // The rollback failed, and the next borrower's writes would join this transaction.
      if (runner.isTransactionActive) close();
      await runner.release();
    }
  }

  /**
   * TypeORM listens for a new pg connection's errors a moment too late: one that the server ends as
   * it opens would end the process. With a listener, only the statement fails.
   */
  private watchPool(): void {
    const pool: EventEmitter | undefined = Reflect.get(this.dataSource.driver, 'master');
    if (pool === this.watchedPool) return;
    this.watchedPool = pool;
    pool?.on('connect', (client: EventEmitter) => client.on('error', () => undefined));
  }

  /** SQLite has one connection, so a statement beside an open transaction would share its fate. */
  private inTurn<T>(run: () => Promise<T>): Promise<T> {
    if (this.dialect !== 'sqlite') return run();
    const result = (queues.get(this.dataSource) ?? Promise.resolve()).then(run);
    queues.set(
      this.dataSource,
      Promise.allSettled([result]).then(() => undefined),
    );
    return result;
  }
}
