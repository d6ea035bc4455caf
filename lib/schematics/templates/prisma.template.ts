import type { Placement } from '../../storage/sql/naming.js';
import { TABLES } from '../../storage/schema.js';
import { indexName, primaryKeyName } from '../../storage/sql/sql-migrations.js';
import type { Column, Table } from '../../storage/tables/table.js';
import { pascal } from './names.js';

export const prismaModels = (placement: Placement): string =>
  TABLES.map((table) => model(table, placement)).join('\n');

function model(table: Table, placement: Placement): string {
  const { dialect, schema, tablePrefix = '' } = placement;
  const id = dialect === 'postgres' ? `@id(map: "${primaryKeyName(table, placement)}")` : '@id';
  const fields = Object.entries(table.columns).map(([name, column]) => {
    const [type, native] = typeOf(column, dialect);
    const attributes = [column.isPrimary && id, dialect !== 'sqlite' && native].filter(Boolean);
    return { name, type: type + (column.isNullable ? '?' : ''), attributes: attributes.join(' ') };
  });
  // Aligned as `prisma format` aligns them.
  const width = (key: 'name' | 'type') => Math.max(...fields.map((field) => field[key].length));
  const lines = fields.map(({ name, type, attributes }) =>
    `${name.padEnd(width('name'))} ${type.padEnd(width('type'))} ${attributes}`.trimEnd(),
  );
  const attributes = [
    ...table.indexes
      .toSorted((a, b) => Number(!!b.isUnique) - Number(!!a.isUnique))
      .map(({ columns, isUnique }) => {
        const name = indexName(table, columns, placement);
        return `@@${isUnique ? 'unique' : 'index'}([${columns.join(', ')}], map: "${name}")`;
      }),
    `@@map("${tablePrefix}${table.name}")`,
    ...(schema ? [`@@schema("${schema}")`] : []),
  ];
  return `model ${pascal(table.name)} {\n  ${lines.join('\n  ')}\n\n  ${attributes.join('\n  ')}\n}\n`;
}

/** Prisma's type, and the database's where Prisma would choose another. */
function typeOf({ type, length }: Column, dialect: Placement['dialect']): [string, string?] {
  if (type === 'varchar') return ['String', `@db.VarChar(${length})`];
  if (type === 'bigint') return ['BigInt'];
  // Prisma's Boolean is a tinyint(1), and ours is a plain tinyint.
  if (type === 'flag') return dialect === 'mysql' ? ['Int', '@db.TinyInt'] : ['Boolean'];
  return dialect === 'mysql' ? ['String', '@db.Text'] : ['String'];
}
