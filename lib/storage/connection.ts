import type { DataSource, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../errors/configuration.error.js';
import { withDeadline } from '../errors/store-failure.js';

const DIALECTS: Record<string, Connections['dialect']> = {
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqljs: 'sqlite',
  sqlite: 'sqlite',
  'better-sqlite3': 'sqlite',
};

/** The end of the queue for each SQLite data source. Two modules may share one. */
const queues = new WeakMap<DataSource, Promise<unknown>>();

/** Lends out the app's database connections, for a bounded time. */
export class Connections {
  readonly dialect: 'postgres' | 'mysql' | 'sqlite';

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
  use<T>(work: (runner: QueryRunner, checkTime: () => void) => Promise<T>): Promise<T> {
    let isAbandoned = false;
    const checkTime = () => {
      if (isAbandoned) throw new Error('The caller stopped waiting.');
    };
    const run = async () => {
      const runner = this.dataSource.createQueryRunner();
      try {
        await runner.connect();
        checkTime();
        return await work(runner, checkTime);
      } finally {
        await runner.release();
      }
    };
    return withDeadline(this.inTurn(run), this.timeoutMs).finally(() => (isAbandoned = true));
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
