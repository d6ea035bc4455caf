import type { EventEmitter } from 'node:events';
import type { InjectionToken, Type } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import {
  PasskeyDatabase,
  type PasskeyDialect,
  type PasskeyStatement,
} from '../storage/sql/database.port.js';
import { bind, checkClient, type PasskeyDatabaseOptions } from './adapter.js';
import { surviveLostConnections } from './pg-errors.js';

/** Drizzle hands on its driver's result. The counts are those of pg, postgres.js, mysql2 and PGlite. */
type Result = object[] & { rows?: object[] } & Partial<
    Record<'rowCount' | 'count' | 'affectedRows', number | null>
  >;

interface Queryable {
  execute(query: object): PromiseLike<Result>;
}

interface Client extends Queryable {
  $client?: object;
  dialect: { escapeParam(index: number): string };
  transaction<T>(work: (tx: Queryable) => Promise<T>, options: object): Promise<T>;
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

  async run({ sql, parameters, returnsRows }: PasskeyStatement, on: Queryable = this.client) {
    // The shape of a `sql` template, which spares this package an import of Drizzle.
    const template = { toQuery: () => ({ sql, params: parameters }) };
    const answer = await on.execute({ getSQL: () => template });
    const result = this.dialect === 'mysql' ? (answer[0] as Result) : answer;
    if (returnsRows) return result.rows ?? result;
    return result.rowCount ?? result.affectedRows ?? result.count ?? 0;
  }

  transaction<T>(work: (tx: Queryable) => Promise<T>): Promise<T> {
    return this.client.transaction(work, { isolationLevel: 'read committed' });
  }

  override transactionIn(given: object): Queryable | undefined {
    return 'execute' in given && 'rollback' in given ? (given as Queryable) : undefined;
  }
}

/** For what `drizzle()` returns, or its injection token. A transaction is Drizzle's `tx`. */
export function drizzleDatabase(
  db: object | InjectionToken,
  options?: PasskeyDatabaseOptions,
): Type<PasskeyDatabase> {
  return bind('drizzleDatabase', DrizzleDatabase, db as Client, options);
}
