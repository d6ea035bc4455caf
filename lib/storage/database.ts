import { Logger, type OnApplicationBootstrap } from '@nestjs/common';
import type { DataSource, EntityManager, EntityMetadata, QueryResult, QueryRunner } from 'typeorm';
import { ConfigurationError } from '../model/configuration.error.js';
import { failClosed, storeFailure } from '../model/store-failure.js';
import { Connections } from './connection.js';
import { isDeadlock, isUniqueViolation } from './driver-errors.js';
import { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS } from './schema.js';
import { Statement, type Parameters } from './statement.js';

/** An open transaction. Pass it to every call that belongs in it. */
export type Transaction = EntityManager;

type Insertion = Pick<EntityMetadata, 'columns'> & { text: string };

const DEADLOCK_RETRIES = 3;

/** For each migration, a statement that fails until it has run. */
const FORMAT_PROBES = [
  'SELECT c."id" FROM "passkey_credential" c WHERE 1 = 0',
  'SELECT a."heldAt", d.* FROM "passkey_account" a, "passkey_deleted_credential" d WHERE 1 = 0',
];

/** Runs our statements. Whatever goes wrong in one becomes a 503. */
export class Database implements OnApplicationBootstrap {
  private readonly connections: Connections;
  private readonly statements = new Map<string, Statement>();
  private readonly insertions = new Map<object, Insertion>();

  constructor(
    private readonly dataSource: DataSource,
    timeoutMs: number,
  ) {
    this.connections = new Connections(dataSource, timeoutMs);
  }

  get dialect(): Connections['dialect'] {
    return this.connections.dialect;
  }

  async onApplicationBootstrap(): Promise<void> {
    if (!this.dataSource.isInitialized) return;
    if (!PASSKEY_ENTITIES.every((entity) => this.dataSource.hasMetadata(entity))) {
      const fix =
        'set autoLoadEntities: true in TypeOrmModule, or add ...PASSKEY_ENTITIES to its entities';
      throw new ConfigurationError('dataSource', `does not have our entities: ${fix}.`);
    }
    // Logged and not thrown, because this very process may be about to run the migrations.
    for (const [index, probe] of FORMAT_PROBES.entries()) {
      if (await this.select(probe, {}).catch(() => undefined)) continue;
      const { name } = new PASSKEY_MIGRATIONS[index]!();
      new Logger('Passkeys').error(
        `The passkey tables cannot be read, as before the migration ${name}. Add ...PASSKEY_MIGRATIONS to the migrations of your data source and run them, as with migrationsRun: true.`,
      );
      return;
    }
  }

  async select<Row>(text: string, parameters: Parameters, tx?: Transaction): Promise<Row[]> {
    const { records } = await this.guarded(() => this.run(text, parameters, tx), tx);
    const statement = this.statement(text);
    return records.map((record) => statement.decode(record) as Row);
  }

  /** Resolves to the number of rows that matched. */
  async change(text: string, parameters: Parameters, tx?: Transaction): Promise<number> {
    return (await this.guarded(() => this.run(text, parameters, tx), tx)).affected ?? 0;
  }

  /** Resolves to false if a unique key is taken. On Postgres that also aborts a transaction. */
  insert<Row extends object>(entity: new () => Row, row: Row, tx?: Transaction): Promise<boolean> {
    return this.guarded(async () => {
      const { text, columns } = this.insertion(entity);
      const values: Parameters = {};
      for (const { propertyName: name, type } of columns) {
        const value = Reflect.get(row, name) as Parameters[string];
        values[name] = type === 'simple-json' && value !== null ? JSON.stringify(value) : value;
      }
      try {
        await this.run(text, values, tx);
        return true;
      } catch (error) {
        if (isUniqueViolation(error)) return false;
        throw error;
      }
    }, tx);
  }

  /** `work` may run again after a deadlock, so it must have no effect outside the transaction. */
  async transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.connections.use(async (runner, checkTime) => {
          try {
            // Each statement must see what was committed while we waited for a lock.
            await runner.startTransaction(this.dialect === 'sqlite' ? undefined : 'READ COMMITTED');
            const result = await work(runner.manager);
            checkTime();
            await runner.commitTransaction();
            return result;
          } catch (error) {
            await runner.rollbackTransaction().catch(() => undefined);
            throw error;
          }
        });
      } catch (error) {
        if (!isDeadlock(error) || attempt === DEADLOCK_RETRIES) throw storeFailure(error);
      }
    }
  }

  /** Inside a transaction an error stays as it is, for `transaction` to judge. */
  private guarded<T>(call: () => Promise<T>, tx?: Transaction): Promise<T> {
    return tx ? call() : failClosed(call);
  }

  private run(text: string, parameters: Parameters, tx?: Transaction): Promise<QueryResult> {
    const statement = this.statement(text);
    const query = (runner: QueryRunner) =>
      runner.query(statement.sql, statement.bind(parameters), true);
    return tx ? query(tx.queryRunner!) : this.connections.use(query);
  }

  private insertion(entity: new () => object): Insertion {
    const known = this.insertions.get(entity);
    if (known) return known;
    const { givenTableName, columns } = this.dataSource.getMetadata(entity);
    const names = columns.map(({ propertyName }) => propertyName);
    const text = `INSERT INTO "${givenTableName}" ("${names.join('", "')}") VALUES (:${names.join(', :')})`;
    this.insertions.set(entity, { text, columns });
    return { text, columns };
  }

  private statement(text: string): Statement {
    const statement = this.statements.get(text) ?? new Statement(text, this.dataSource);
    this.statements.set(text, statement);
    return statement;
  }
}
