import { Table, type ColumnType, type MigrationInterface, type QueryRunner } from 'typeorm';

// Released migrations never change, so this file shares nothing with the entities.

interface Column {
  type: ColumnType;
  length?: string;
  isNullable?: boolean;
  isPrimary?: boolean;
}

interface Definition {
  entity: string;
  table: string;
  columns: Record<string, Column>;
  indices: string[][];
  unique?: string;
}

const varchar = (length: number): Column => ({ type: 'varchar', length: String(length) });
const primary = (length: number): Column => ({ ...varchar(length), isPrimary: true });
const nullable = (column: Column): Column => ({ ...column, isNullable: true });
const text: Column = { type: 'text' };
const bigint: Column = { type: 'bigint' };
const flag: Column = { type: Boolean };
const owned = { ownerKey: varchar(64), tenant: varchar(255), userId: varchar(255) };

const TABLES: Definition[] = [
  {
    entity: 'PasskeyUserEntity',
    table: 'passkey_user',
    columns: {
      id: primary(36),
      tenant: varchar(255),
      usernameKey: varchar(64),
      username: text,
      displayName: text,
      createdAt: bigint,
    },
    indices: [],
    unique: 'usernameKey',
  },
  {
    entity: 'PasskeyAccountEntity',
    table: 'passkey_account',
    columns: {
      ...owned,
      ownerKey: primary(64),
      userHandle: varchar(86),
      sessionsEndedAt: nullable(bigint),
      keptSession: nullable(text),
      createdAt: bigint,
    },
    indices: [['userHandle']],
  },
  {
    entity: 'PasskeyCredentialEntity',
    table: 'passkey_credential',
    columns: {
      id: primary(24),
      ...owned,
      credentialKey: varchar(64),
      credentialId: text,
      publicKey: text,
      rpId: nullable(varchar(255)),
      userHandle: nullable(varchar(86)),
      counter: bigint,
      name: text,
      usage: varchar(32),
      aaguid: varchar(36),
      transports: text,
      backupEligible: flag,
      backedUp: flag,
      attestation: nullable(text),
      createdAt: bigint,
      lastUsedAt: nullable(bigint),
    },
    indices: [['ownerKey']],
    unique: 'credentialKey',
  },
  {
    entity: 'PasskeySpentChallengeEntity',
    table: 'passkey_spent_challenge',
    columns: { challengeKey: primary(64), keepUntil: bigint },
    indices: [['keepUntil']],
  },
  {
    entity: 'PasskeySessionEntity',
    table: 'passkey_session',
    columns: {
      tokenKey: primary(64),
      id: varchar(24),
      ...owned,
      passkeyId: varchar(24),
      method: varchar(32),
      userVerified: flag,
      authenticatedAt: bigint,
      expiresAt: bigint,
      finalExpiresAt: bigint,
    },
    indices: [['ownerKey'], ['expiresAt']],
  },
  {
    entity: 'PasskeyTokenEntity',
    table: 'passkey_token',
    columns: {
      tokenKey: primary(64),
      ...owned,
      purpose: varchar(32),
      terms: text,
      expiresAt: bigint,
    },
    indices: [['ownerKey'], ['expiresAt']],
  },
  {
    entity: 'PasskeyRecoveryCodeEntity',
    table: 'passkey_recovery_code',
    columns: { codeKey: primary(64), ...owned, createdAt: bigint },
    indices: [['ownerKey']],
  },
  {
    entity: 'PasskeyApprovalEntity',
    table: 'passkey_approval',
    columns: {
      id: primary(24),
      ...owned,
      status: varchar(32),
      actionKey: varchar(64),
      content: text,
      evidence: nullable(text),
      createdAt: bigint,
      expiresAt: bigint,
      keepUntil: bigint,
    },
    indices: [['ownerKey', 'status'], ['keepUntil']],
  },
];

export class CreatePasskeyTables1797724800000 implements MigrationInterface {
  readonly name = 'CreatePasskeyTables1797724800000';

  async up(runner: QueryRunner): Promise<void> {
    const tables = TABLES.map((definition) => tableOf(definition, runner));
    for (const { name, columns } of tables) {
      const existing = await runner.getTable(name);
      if (existing && !columns.every((column) => existing.findColumnByName(column.name))) {
        throw new Error(
          `nestjs-passkeys: the table ${name} exists and is not ours. Rename it first.`,
        );
      }
    }
    // One that `synchronize` made during development is kept, with its rows.
    for (const table of tables) await runner.createTable(table, true);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const definition of TABLES) await runner.dropTable(tableOf(definition, runner).name, true);
  }
}

/** Names the table as TypeORM names the entity's: by the app's schema, prefix and naming strategy. */
function tableOf(
  { entity, table, columns, indices, unique }: Definition,
  runner: QueryRunner,
): Table {
  const { driver, namingStrategy: naming, options } = runner.connection;
  const plainName = naming.tableName(entity, table);
  const name = options.entityPrefix
    ? naming.prefixTableName(options.entityPrefix, plainName)
    : plainName;
  // Names hold emoji, whatever the database's own default is.
  const charset = ['mysql', 'mariadb'].includes(options.type) ? 'utf8mb4' : undefined;
  const columnName = (property: string) => naming.columnName(property, undefined, []);
  const index = (properties: string[], isUnique: boolean) => {
    const columnNames = properties.map(columnName);
    return { name: naming.indexName(name, columnNames), columnNames, isUnique };
  };
  return new Table({
    name: driver.buildTableName(name, 'schema' in options ? options.schema : undefined),
    columns: Object.entries(columns).map(([property, column]) => ({
      ...column,
      name: columnName(property),
      type: driver.normalizeType({ type: column.type }),
      charset: column.type === 'text' || column.type === 'varchar' ? charset : undefined,
    })),
    indices: [
      ...indices.map((list) => index(list, false)),
      ...(unique ? [index([unique], true)] : []),
    ],
  });
}
