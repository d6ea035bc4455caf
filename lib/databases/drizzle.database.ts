import type { EventEmitter } from 'node:events';
import type { InjectionToken, Type } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import {
  PasskeyDatabase,
  type PasskeyDialect,
  type PasskeyStatement,
} from '../storage/sql/database.port.js';
import {
  bind,
  checkClient,
  poolSizeOf,
  unfitDriver,
  type PasskeyDatabaseOptions,
} from './adapter.js';
import { borrow, sendAlone, type Loan } from './loans.js';
import { surviveLostConnections } from './pg-errors.js';
import { transactionOnPostgresJs } from './postgres-js.js';

/** Drizzle hands on its driver's result. The counts are those of pg, postgres.js, mysql2 and PGlite. */
type Result = object[] & { rows?: object[] } & Partial<
    Record<'rowCount' | 'count' | 'affectedRows', number | null>
  >;

interface Queryable {
  execute(query: object): PromiseLike<Result>;
}

/** Of pg or mysql2. */
interface Pool {
  totalCount?: number;
  connect?(): Promise<{ release(shouldClose?: boolean): void }>;
  getConnection?(): Promise<{ release(): void; destroy(): void }>;
}

interface Client extends Queryable {
  $client?: object;
  /** What `withReplicas` wraps. */
  $primary?: Client;
  session?: { client?: Pool };
  dialect: { escapeParam(index: number): string };
  transaction<T>(work: (tx: Queryable) => Promise<T>, options?: object): Promise<T>;
}

const READ_COMMITTED = { isolationLevel: 'read committed' };

/** Drivers that have no transactions, or none at READ COMMITTED, or answer in a shape of their own. */
const UNFIT_DRIVERS: Record<string, string> = {
  NeonHttpDatabase: 'neon-http. For Neon, use neon-serverless or node-postgres',
  PlanetScaleDatabase: 'planetscale-serverless. For PlanetScale, use mysql2 or node-postgres',
  TiDBServerlessDatabase: 'tidb-serverless. Use mysql2',
  AwsDataApiPgDatabase: 'aws-data-api. Use node-postgres',
  XataHttpDatabase: 'xata-http. Use node-postgres',
  PgRemoteDatabase: 'pg-proxy. Use node-postgres',
  MySqlRemoteDatabase: 'mysql-proxy. Use mysql2',
};

function checkDriver(client: Client): void {
  const { constructor: type } = client.$primary ?? client;
  const unfit = UNFIT_DRIVERS[Reflect.get(type, Symbol.for('drizzle:entityKind'))];
  if (unfit) throw unfitDriver('drizzleDatabase', unfit);
}

class DrizzleDatabase extends PasskeyDatabase<Queryable> {
  readonly dialect: PasskeyDialect;
  override readonly queryTimeoutMs?: number;

  constructor(override readonly client: Client) {
    super();
    const members = ['execute', 'transaction', 'dialect'];
    checkClient(
      'drizzleDatabase',
      client,
      members,
      'what drizzle() returns, for Postgres or MySQL',
    );
    checkDriver(client);
    this.dialect = client.dialect.escapeParam(0) === '?' ? 'mysql' : 'postgres';
    const { $client: driver = {} } = client;
    this.queryTimeoutMs = Object(driver).options?.query_timeout;
    if ('totalCount' in driver) surviveLostConnections(driver as unknown as EventEmitter);
    else if (
      'connectionParameters' in driver ||
      ('threadId' in driver && !('getConnection' in driver))
    ) {
      // Every request's statements would join whichever transaction is open.
      throw new ConfigurationError(
        'drizzleDatabase',
        'needs a pool under it, and not one connection.',
      );
    }
  }

  run(statement: PasskeyStatement, tx?: Queryable) {
    if (tx) return this.send(statement, tx);
    return sendAlone(
      () => this.lend(),
      statement.timeoutMs,
      ({ db }) => this.send(statement, db),
    );
  }

  transaction<T>(work: (tx: Queryable) => Promise<T>, { timeoutMs }: { timeoutMs: number }) {
    if (this.client.$client && 'unsafe' in this.client.$client)
      return transactionOnPostgresJs<Queryable, T>(this.client, work, READ_COMMITTED);
    return borrow(
      () => this.lend(),
      timeoutMs,
      ({ db }, close) => {
        let failure: unknown;
        const noted = (tx: Queryable) =>
          work(tx).catch((error) => Promise.reject((failure = error)));
        return db.transaction(noted, READ_COMMITTED).catch((error) => {
          // It is the error of BEGIN, COMMIT or ROLLBACK, so the transaction may still be open.
          if (error !== failure) close();
          throw error;
        });
      },
    );
  }

  override poolSize(): number | undefined {
    return poolSizeOf(this.client.$client);
  }

  override transactionIn(given: object): Queryable | undefined {
    return 'execute' in given && 'rollback' in given ? (given as Queryable) : undefined;
  }

  private async send({ sql, parameters, returnsRows }: PasskeyStatement, on: Queryable) {
    // The shape of a `sql` template, which spares this package an import of Drizzle.
    const template = { toQuery: () => ({ sql, params: parameters }) };
    const answer = await on.execute({ getSQL: () => template });
    const result = this.dialect === 'mysql' ? (answer[0] as Result) : answer;
    if (returnsRows) return result.rows ?? result;
    return result.rowCount ?? result.affectedRows ?? result.count ?? 0;
  }

  /**
   * Drizzle never gives back a connection whose BEGIN has failed, and never closes one that is stuck.
   * So where it has a pool that lends, we take the connection, and give Drizzle only that.
   */
  private async lend(): Promise<Loan & { db: Client }> {
    const db = this.client.$primary ?? this.client;
    const pool = db.session?.client;
    const on = (value: object): Client =>
      Object.create(db, { session: { value: Object.create(db.session!, { client: { value } }) } });
    if (pool?.totalCount !== undefined) {
      const client = await pool.connect!();
      return { db: on(client), release: () => client.release(), close: () => client.release(true) };
    }
    const connection = await pool?.getConnection?.();
    if (!connection) return { db, release() {} };
    return {
      db: on(connection),
      release: () => connection.release(),
      close: () => connection.destroy(),
    };
  }
}

/** For what `drizzle()` returns, or its injection token. A transaction is Drizzle's `tx`. */
export function drizzleDatabase(
  db: object | InjectionToken,
  options?: PasskeyDatabaseOptions,
): Type<PasskeyDatabase> {
  return bind('drizzleDatabase', DrizzleDatabase, db as Client, options);
}
