import {
  Table,
  TableColumn,
  TableIndex,
  type ColumnType,
  type MigrationInterface,
  type QueryRunner,
} from 'typeorm';

// Released migrations never change, so this file shares nothing with the entities.
// It only adds, and what it adds to a table may be null: code for format 1 runs on the result.

interface Column {
  type: ColumnType;
  length?: string;
  isNullable?: boolean;
  isPrimary?: boolean;
}

interface Addition {
  entity: string;
  table: string;
  isNew?: boolean;
  columns: Record<string, Column>;
  indices?: string[][];
}

const ADDITIONS: Addition[] = [
  // The one slow step comes first. On Postgres, a new column blocks reads too until the commit.
  {
    entity: 'PasskeyCredentialEntity',
    table: 'passkey_credential',
    columns: {},
    indices: [['userHandle']],
  },
  {
    entity: 'PasskeyAccountEntity',
    table: 'passkey_account',
    columns: { heldAt: { type: 'bigint', isNullable: true } },
  },
  {
    entity: 'PasskeyCredentialEntity',
    table: 'passkey_credential',
    columns: {
      awaitsFlags: { type: Boolean, isNullable: true },
      awaitsVerification: { type: Boolean, isNullable: true },
    },
  },
  {
    entity: 'PasskeyApprovalEntity',
    table: 'passkey_approval',
    columns: { passkeyId: { type: 'varchar', length: '24', isNullable: true } },
  },
  {
    entity: 'PasskeyDeletedCredentialEntity',
    table: 'passkey_deleted_credential',
    isNew: true,
    columns: {
      credentialKey: { type: 'varchar', length: '64', isPrimary: true },
      keepUntil: { type: 'bigint' },
    },
    indices: [['keepUntil']],
  },
];

export class UpgradePasskeyTablesToFormat2_1797811200000 implements MigrationInterface {
  readonly name = 'UpgradePasskeyTablesToFormat2_1797811200000';

  /** Skips what is there: `synchronize` may have made it, or a run on MySQL that stopped halfway. */
  async up(runner: QueryRunner): Promise<void> {
    for (const addition of ADDITIONS) {
      const { name, columns, indices } = inAppsNaming(addition, runner);
      if (addition.isNew) await runner.createTable(new Table({ name, columns }), true);
      const existing = (await runner.getTable(name))!;
      const missing = columns.filter((column) => !existing.findColumnByName(column.name));
      if (addition.isNew && missing.length > 0) {
        throw new Error(
          `nestjs-passkeys: the table ${name} exists and is not ours. Rename it first.`,
        );
      }
      if (missing.length > 0) await runner.addColumns(name, missing);
      for (const index of indices) {
        const isThere = existing.indices.some((other) => other.name === index.name);
        if (!isThere) await runner.createIndex(name, index);
      }
    }
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const addition of ADDITIONS) {
      const { name, columns, indices } = inAppsNaming(addition, runner);
      for (const index of indices) await runner.dropIndex(name, index.name!);
      if (addition.isNew) await runner.dropTable(name);
      else for (const column of columns) await runner.dropColumn(name, column.name);
    }
  }
}

/** Names everything as TypeORM names the entity's: by the app's schema, prefix and naming strategy. */
function inAppsNaming({ entity, table, columns, indices = [] }: Addition, runner: QueryRunner) {
  const { driver, namingStrategy: naming, options } = runner.connection;
  const plain = naming.tableName(entity, table);
  const prefixed = options.entityPrefix
    ? naming.prefixTableName(options.entityPrefix, plain)
    : plain;
  const isMysql = ['mysql', 'mariadb'].includes(options.type);
  const nameOf = (property: string) => naming.columnName(property, undefined, []);
  return {
    name: driver.buildTableName(prefixed, 'schema' in options ? options.schema : undefined),
    columns: Object.entries(columns).map(
      ([property, column]) =>
        new TableColumn({
          ...column,
          name: nameOf(property),
          type: driver.normalizeType({ type: column.type }),
          charset: isMysql && column.type === 'varchar' ? 'utf8mb4' : undefined,
        }),
    ),
    indices: indices.map((properties) => {
      const columnNames = properties.map(nameOf);
      return new TableIndex({ name: naming.indexName(prefixed, columnNames), columnNames });
    }),
  };
}
