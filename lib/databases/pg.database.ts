import type { EventEmitter } from 'node:events';
import type { InjectionToken, Type } from '@nestjs/common';
import type { PasskeyDatabase, PasskeyStatement } from '../storage/database.port.js';
import { bind, checkClient, type PasskeyDatabaseOptions } from './adapter.js';
import { surviveLostConnections } from './pg-errors.js';
import { PooledDatabase, type Lease } from './pooled.database.js';

interface Client {
  query(sql: string, values?: unknown[]): Promise<{ rows: object[]; rowCount: number | null }>;
  release(shouldClose?: boolean): void;
}

interface Pool extends EventEmitter {
  connect(): Promise<Client>;
}

class PgDatabase extends PooledDatabase<Client> {
  readonly dialect = 'postgres';

  constructor(private readonly pool: Pool) {
    super();
    checkClient('pgDatabase', pool, ['connect', 'totalCount'], 'a Pool of pg, and not one Client');
    surviveLostConnections(pool);
  }

  override transactionIn(given: object): Client | undefined {
    return 'query' in given && !('totalCount' in given) ? (given as Client) : undefined;
  }

  protected async send({ sql, parameters, returnsRows }: PasskeyStatement, client: Client) {
    const { rows, rowCount } = await client.query(sql, parameters);
    return returnsRows ? rows : (rowCount ?? 0);
  }

  protected async lease(): Promise<Lease<Client>> {
    const client = await this.pool.connect();
    return {
      handle: client,
      begin: () => client.query('BEGIN ISOLATION LEVEL READ COMMITTED'),
      commit: () => client.query('COMMIT'),
      rollback: () => client.query('ROLLBACK'),
      release: () => client.release(),
      close: () => client.release(true),
    };
  }
}

/** For a `Pool` of `pg`, or its injection token. A transaction is a `PoolClient`. */
export function pgDatabase(
  pool: object | InjectionToken,
  options?: PasskeyDatabaseOptions,
): Type<PasskeyDatabase> {
  return bind('pgDatabase', PgDatabase, pool as Pool, options);
}
