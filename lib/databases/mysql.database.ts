import type { InjectionToken, Type } from '@nestjs/common';
import type { PasskeyDatabase, PasskeyStatement } from '../storage/sql/database.port.js';
import { bind, checkClient, poolSizeOf, type PasskeyDatabaseOptions } from './adapter.js';
import { PooledDatabase, type Lease } from './pooled.database.js';

interface Connection {
  query(sql: string): Promise<unknown>;
  execute(query: object, values: unknown[]): Promise<[object[] & { affectedRows: number }]>;
  release(): void;
  destroy(): void;
}

interface Pool {
  getConnection(): Promise<Connection>;
}

/** mysql2 has a callback form of each of its objects. */
const promised = <T extends object>(given: T): T =>
  (given as { promise?: () => T }).promise?.() ?? given;

class MysqlDatabase extends PooledDatabase<Connection> {
  readonly dialect = 'mysql';
  private readonly pool: Pool;

  constructor(pool: Pool) {
    super();
    checkClient(
      'mysqlDatabase',
      pool,
      ['getConnection'],
      'a pool of mysql2, and not one connection',
    );
    this.pool = promised(pool);
  }

  override poolSize(): number | undefined {
    return poolSizeOf(this.pool);
  }

  override transactionIn(given: object): Connection | undefined {
    return 'execute' in given && !('getConnection' in given) ? (given as Connection) : undefined;
  }

  protected async send({ sql, parameters, returnsRows }: PasskeyStatement, connection: Connection) {
    // The pool may be set to give rows in another shape.
    const query = { sql, rowsAsArray: false, nestTables: false };
    const [result] = await promised(connection).execute(query, parameters);
    return returnsRows ? result : result.affectedRows;
  }

  protected async lease(): Promise<Lease<Connection>> {
    const connection = await this.pool.getConnection();
    return {
      handle: connection,
      async begin() {
        await connection.query('SET TRANSACTION ISOLATION LEVEL READ COMMITTED');
        await connection.query('START TRANSACTION');
      },
      commit: () => connection.query('COMMIT'),
      rollback: () => connection.query('ROLLBACK'),
      release: () => connection.release(),
      close: () => connection.destroy(),
    };
  }
}

/** For a pool of `mysql2`, or its injection token. A transaction is a connection of `mysql2/promise`. */
export function mysqlDatabase(
  pool: object | InjectionToken,
  options?: PasskeyDatabaseOptions,
): Type<PasskeyDatabase> {
  return bind('mysqlDatabase', MysqlDatabase, pool as Pool, options);
}
