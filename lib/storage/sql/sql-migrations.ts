import { hash } from 'node:crypto';
import { namingOf, quote, type Placement } from './naming.js';
import type { Addition } from '../schema.js';
import { primaryKeyOf, type Table } from '../tables/table.js';
import type { Names } from './upgrade-locks.js';

/** Keys and indexes have TypeORM's default names, so that tables are the same under any adapter. */
function keyName(table: Table, columns: string[], { tablePrefix = '' }: Placement): string {
  return hash('sha1', [tablePrefix + table.name, ...columns.toSorted()].join('_'), 'hex');
}

export const indexName = (table: Table, columns: string[], placement: Placement): string =>
  `IDX_${keyName(table, columns, placement).slice(0, 26)}`;

export const primaryKeyName = (table: Table, placement: Placement): string =>
  `PK_${keyName(table, [primaryKeyOf(table)], placement).slice(0, 27)}`;

export const namesOf = (placement: Placement): Names => ({
  table: ({ name }) => namingOf(placement).table(name),
  column: (name) => name,
  index: (table, columns) => indexName(table, columns, placement),
});

/** One step of a migration, as plain SQL. */
export function sqlOf(addition: Addition, placement: Placement): string {
  const { dialect } = placement;
  const { table } = addition;
  const path = quote(dialect, ...namingOf(placement).table(table.name));
  if (addition.kind === 'column') {
    return `ALTER TABLE ${path} ADD ${columnSql(table, addition.column, placement)}`;
  }
  if (addition.kind === 'index') {
    const { columns, isUnique } = addition.index;
    const name = quote(dialect, indexName(table, columns, placement));
    const list = columns.map((column) => quote(dialect, column)).join(', ');
    return `CREATE ${isUnique ? 'UNIQUE ' : ''}INDEX ${name} ON ${path} (${list})`;
  }
  const constraint =
    dialect === 'postgres' ? `CONSTRAINT ${quote(dialect, primaryKeyName(table, placement))} ` : '';
  const lines = [
    ...addition.columns.map((column) => columnSql(table, column, placement)),
    `${constraint}PRIMARY KEY (${quote(dialect, primaryKeyOf(table))})`,
  ];
  return `CREATE TABLE ${path} (\n  ${lines.join(',\n  ')}\n)${dialect === 'mysql' ? ' ENGINE=InnoDB' : ''}`;
}

function columnSql(table: Table, name: string, { dialect }: Placement): string {
  const { type, length, isNullable } = table.columns[name]!;
  // Names hold emoji, whatever the database's own default is.
  const charset = dialect === 'mysql' ? ' CHARACTER SET utf8mb4' : '';
  const types = {
    varchar: `varchar(${length})${charset}`,
    text: `text${charset}`,
    json: `text${charset}`,
    bigint: 'bigint',
    flag: dialect === 'mysql' ? 'tinyint' : 'boolean',
  };
  return `${quote(dialect, name)} ${types[type]}${isNullable ? '' : ' NOT NULL'}`;
}
