import type { Placement } from '../../storage/naming.js';
import { TABLES } from '../../storage/schema.js';
import { indexName, primaryKeyName } from '../../storage/sql-migrations.js';
import { primaryKeyOf, type Column, type Table } from '../../storage/tables/table.js';
import { camel } from './names.js';

export function drizzleSchema(placement: Placement): string {
  const { dialect, schema } = placement;
  const core = dialect === 'postgres' ? 'pg' : 'mysql';
  // Drizzle refuses to be told of the default schema.
  const hasSchema = schema !== undefined && schema !== 'public';
  const define = hasSchema ? 'passkeySchema.table' : `${core}.${core}Table`;
  return [
    `import * as ${core} from 'drizzle-orm/${core}-core';\n`,
    ...(hasSchema ? [`export const passkeySchema = pg.pgSchema('${schema}');\n`] : []),
    ...TABLES.map((table) => tableCode(table, placement, define, core)),
  ].join('\n');
}

function tableCode(table: Table, placement: Placement, define: string, core: string): string {
  const columns = Object.entries(table.columns).map(
    ([name, column]) =>
      `${name}: ${core}.${builderOf(name, column, placement)}${column.isNullable ? '' : '.notNull()'},`,
  );
  const keyName =
    placement.dialect === 'postgres' ? `name: '${primaryKeyName(table, placement)}', ` : '';
  const keys = [
    `${core}.primaryKey({ ${keyName}columns: [t.${primaryKeyOf(table)}] }),`,
    ...table.indexes.map(({ columns: names, isUnique }) => {
      const on = names.map((name) => `t.${name}`).join(', ');
      return `${core}.${isUnique ? 'uniqueIndex' : 'index'}('${indexName(table, names, placement)}').on(${on}),`;
    }),
  ];
  return `export const ${camel(table.name)} = ${define}(
  '${placement.tablePrefix ?? ''}${table.name}',
  {
    ${columns.join('\n    ')}
  },
  (t) => [
    ${keys.join('\n    ')}
  ],
);
`;
}

/** Each column is named, so that the app's `casing` does not rename it. */
function builderOf(name: string, { type, length }: Column, { dialect }: Placement): string {
  if (type === 'varchar') return `varchar('${name}', { length: ${length} })`;
  if (type === 'bigint') return `bigint('${name}', { mode: 'number' })`;
  if (type === 'flag') return `${dialect === 'mysql' ? 'tinyint' : 'boolean'}('${name}')`;
  return `text('${name}')`;
}
