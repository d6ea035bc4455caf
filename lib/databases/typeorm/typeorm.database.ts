import type { DataSource, EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../../model/configuration.error.js';
import { isSameObject } from '../../storage/proxies.js';
import type { PasskeyDialect, PasskeyStatement, Wait } from '../../storage/sql/database.port.js';
import type { Naming } from '../../storage/sql/naming.js';
import { surviveLostConnections } from '../pg-errors.js';
import { PooledDatabase, type Lease } from '../pooled.database.js';
import { PreparedStatements, type PgQueryable } from '../prepared-statements.js';
import { entityOf, PASSKEY_ENTITIES } from './schema.js';
import { SqliteConnection } from './sqlite-connection.js';
import { saveSafely } from './sqlite-file.js';

const DIALECTS: Record<string, PasskeyDialect> = {
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqljs: 'sqlite',
  sqlite: 'sqlite',
  'better-sqlite3': 'sqlite',
};

/** The default: the app's TypeORM data source. */
export class TypeOrmDatabase extends PooledDatabase<EntityManager> {
  readonly dialect: PasskeyDialect;
  private readonly prepared = new PreparedStatements();

  override readonly naming: Naming = {
    table: (name) => this.client.getMetadata(entityOf(name)).tablePath.split('.'),
    column: (name) =>
      this.tables.flatMap(({ columns }) => columns).find((column) => column.propertyName === name)!
        .databaseName,
  };

  constructor(override readonly client: DataSource) {
    super();
    const dialect = DIALECTS[client.options.type];
    if (!dialect) {
      const problem = `is of type ${client.options.type}. Use Postgres, MySQL, MariaDB or SQLite, or mongoDatabase() for MongoDB.`;
      throw new ConfigurationError('dataSource', problem);
    }
    this.dialect = dialect;
    if (dialect !== 'sqlite') return;
    saveSafely(client);
    // Before the app opens its first transaction.
    SqliteConnection.of(client.createQueryRunner());
  }

  override tryWrite<T>(write: () => Promise<T>, wait: Wait): Promise<T> | undefined {
    return SqliteConnection.of(this.client.createQueryRunner()).tryWrite(write, wait);
  }

  override poolSize(): number | undefined {
    const { poolSize, extra } = this.client.options;
    return extra?.max ?? extra?.connectionLimit ?? poolSize;
  }

  override isReady(): boolean {
    if (!this.client.isInitialized) return false;
    if (PASSKEY_ENTITIES.every((entity) => this.client.hasMetadata(entity))) return true;
    const fix =
      'set autoLoadEntities: true in TypeOrmModule, or add ...PASSKEY_ENTITIES to its entities';
    throw new ConfigurationError('dataSource', `does not have our entities: ${fix}.`);
  }

  /** Takes a transaction's manager, or its query runner. */
  override transactionIn(given: object): EntityManager | undefined {
    const runner = (given as EntityManager).queryRunner ?? (given as QueryRunner);
    const isOpen = runner.isTransactionActive && isSameObject(runner.connection, this.client);
    return isOpen ? runner.manager : undefined;
  }

  protected async send(statement: PasskeyStatement, manager: EntityManager, isAlone?: boolean) {
    const runner = manager.queryRunner!;
    if (isAlone && this.dialect === 'postgres') {
      // TypeORM cannot name a statement. This runner is ours, and by going through it all the same,
      // the app's query log and subscribers see the statement. What a subscriber sends stays unnamed.
      const client: PgQueryable = await runner.connect();
      const query = (text: string, values: unknown[]) =>
        text === statement.sql
          ? this.prepared.query(client, text, values)
          : client.query({ text, values });
      runner.connect = async () => ({ query });
    }
    const { records, affected } = await runner.query(statement.sql, statement.parameters, true);
    return statement.returnsRows ? records : (affected ?? 0);
  }

  protected async lease(): Promise<Lease<EntityManager>> {
    const { dialect, client } = this;
    // The data source makes a new pool each time it is initialized.
    if (dialect === 'postgres') surviveLostConnections(Reflect.get(client.driver, 'master'));
    const runner = client.createQueryRunner();
    const connection = await runner.connect();
    const close = () => {
      void (dialect === 'mysql' ? connection.destroy() : connection.end());
      runner.release().catch(() => undefined);
    };
    return {
      handle: runner.manager,
      begin: () => runner.startTransaction(dialect === 'sqlite' ? undefined : 'READ COMMITTED'),
      commit: () => runner.commitTransaction(),
      rollback: () => runner.rollbackTransaction(),
      release: () => runner.release(),
      ...(dialect !== 'sqlite' && { close }),
    };
  }

  private get tables(): EntityMetadata[] {
    return PASSKEY_ENTITIES.map((entity) => this.client.getMetadata(entity));
  }
}
