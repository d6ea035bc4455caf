import type { EventEmitter } from 'node:events';
import type { InjectionToken, Type } from '@nestjs/common';
import type { PasskeyDatabase, PasskeyStatement } from '../storage/sql/database.port.js';
import { bind, checkClient, poolSizeOf, type PasskeyDatabaseOptions } from './adapter.js';
import { surviveLostConnections } from './pg-errors.js';
import { PooledDatabase, type Lease } from './pooled.database.js';
import { PreparedStatements, type PgQueryable } from './prepared-statements.js';

interface Client extends PgQueryable {
  release(shouldClose?: boolean): void;
}

interface Pool extends EventEmitter {
  connect(): Promise<Client>;
}

class PgDatabase extends PooledDatabase<Client> {
  readonly dialect = 'postgres';
  private readonly prepared = new PreparedStatements();

  constructor(private readonly pool: Pool) {
    super();
    checkClient('pgDatabase', pool, ['connect', 'totalCount'], 'a Pool of pg, and not one Client');
    surviveLostConnections(pool);
  }

  override poolSize(): number | undefined {
    return poolSizeOf(this.pool);
  }

  override transactionIn(given: object): Client | undefined {
    return 'query' in given && !('totalCount' in given) ? (given as Client) : undefined;
  }

  protected async send(
    { sql, parameters, returnsRows }: PasskeyStatement,
    client: Client,
    isAlone?: boolean,
  ) {
    const { rows, rowCount } = await (isAlone
      ? this.prepared.query(client, sql, parameters)
      : client.query({ text: sql, values: parameters }));
    return returnsRows ? rows : (rowCount ?? 0);
  }

  protected async lease(): Promise<Lease<Client>> {
    const client = await this.pool.connect();
    const send = (text: string) => client.query({ text, values: [] });
    return {
      handle: client,
      begin: () => send('BEGIN ISOLATION LEVEL READ COMMITTED'),
      commit: () => send('COMMIT'),
      rollback: () => send('ROLLBACK'),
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
