import type { ColumnOptions } from 'typeorm';
import type { TypeOrmMigration } from '../../model/typeorm.types.js';
import { CreatePasskeyTables1797724800000 } from '../../storage/migrations/1797724800000-create-passkey-tables.js';
import { UpgradePasskeyTablesToFormat2_1797811200000 } from '../../storage/migrations/format-2-under-traffic.js';
import { UpgradePasskeyTablesToFormat3_1798156800000 } from '../../storage/migrations/1798156800000-upgrade-passkey-tables-to-format-3.js';
import { TABLES } from '../../storage/schema.js';
import type { Column, Table } from '../../storage/tables/table.js';
import { loadTypeOrm } from './peers.cjs';

const COLUMN_TYPES: Record<Column['type'], ColumnOptions> = {
  varchar: { type: 'varchar' },
  text: { type: 'text' },
  json: { type: 'simple-json' },
  flag: { type: Boolean },
  // Postgres and MySQL return a bigint as a string.
  bigint: {
    type: 'bigint',
    transformer: {
      to: (value: unknown) => value,
      from: (value: unknown) => (value === null ? null : Number(value)),
    },
  },
};

/** The entity of `passkey_recovery_code` is `PasskeyRecoveryCodeEntity`. Naming strategies see that. */
function classFor({ name }: Table): new () => object {
  const value = `${name.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase())}Entity`;
  return Object.defineProperty(class {}, 'name', { value });
}

const entities = TABLES.map(classFor);
let areDecorated = false;

function decorateEntities(): void {
  const typeorm = areDecorated ? undefined : loadTypeOrm();
  if (!typeorm) return;
  areDecorated = true;
  for (const [position, { name, columns, indexes }] of TABLES.entries()) {
    const entity = entities[position]!;
    for (const [property, { type, length, isNullable, isPrimary }] of Object.entries(columns)) {
      const options = { ...COLUMN_TYPES[type], length, nullable: isNullable, primary: isPrimary };
      typeorm.Column(options)(entity.prototype, property);
    }
    for (const index of indexes) typeorm.Index(index.columns, { unique: index.isUnique })(entity);
    typeorm.Entity(name)(entity);
  }
}

/** For a data source that lists its `entities`, as the TypeORM CLI's does. */
export const PASSKEY_ENTITIES: (new () => object)[] = new Proxy(entities, {
  // TypeORM is loaded when an entity is first read, and so never in an app on another data layer.
  get(list, key) {
    if (Object.hasOwn(list, key) && key !== 'length') decorateEntities();
    return Reflect.get(list, key);
  },
});

export const entityOf = (tableName: string): new () => object =>
  PASSKEY_ENTITIES[TABLES.findIndex(({ name }) => name === tableName)]!;

/** Add these to your data source's `migrations`. Later releases append to the list. */
export const PASSKEY_MIGRATIONS: (new () => TypeOrmMigration)[] = [
  CreatePasskeyTables1797724800000,
  UpgradePasskeyTablesToFormat2_1797811200000,
  UpgradePasskeyTablesToFormat3_1798156800000,
];
