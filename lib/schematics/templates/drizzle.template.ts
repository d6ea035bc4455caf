import type { Placement } from '../../storage/sql/naming.js';
import { TABLES } from '../../storage/schema.js';
import { indexName } from '../../storage/sql/sql-migrations.js';
import type { Column, Table } from '../../storage/tables/table.js';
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
  const columns = Object.entries(table.columns).map(([name, column]) => {
    // drizzle-kit takes a named key of one column for a change, and makes it anew on every push.
    const rule = column.isPrimary ? '.primaryKey()' : column.isNullable ? '' : '.notNull()';
    return `${name}: ${core}.${builderOf(name, column, placement)}${rule},`;
  });
  const indexes = table.indexes.map(({ columns: names, isUnique }) => {
    const on = names.map((name) => `t.${name}`).join(', ');
    return `${core}.${isUnique ? 'uniqueIndex' : 'index'}('${indexName(table, names, placement)}').on(${on}),`;
  });
  return `export const ${camel(table.name)} = ${define}(
  '${placement.tablePrefix ?? ''}${table.name}',
  {
    ${columns.join('\n    ')}
  },
  (t) => [
    ${indexes.join('\n    ')}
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
