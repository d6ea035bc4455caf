import { Table, TableColumn, TableIndex, type QueryRunner } from 'typeorm';
import { additionsOf, TABLES, tablesBefore, type Addition } from '../schema.js';
import { upgradeLocks, type Names } from '../sql/upgrade-locks.js';

/** Adds a stored format. What it adds to a table may be null, so earlier code runs on the result. */
export async function addFormat(format: number, runner: QueryRunner): Promise<void> {
  if (runner.connection.options.type !== 'postgres') return addMissing(format, runner);
  // The app may run its migrations with `transaction: 'none'`, and the locks need one.
  await runner.manager.transaction(async () => {
    const [{ statement_timeout: usual }] = await runner.query('SHOW statement_timeout');
    await runner.query('SET LOCAL statement_timeout = 0');
    await runner.query(upgradeLocks(tablesBefore(format), additionsOf(format), namesIn(runner)));
    await addMissing(format, runner);
    await runner.query("SELECT set_config('statement_timeout', $1, true)", [usual]);
  });
}

/** Skips what is there: `synchronize` may have made it, or a run on MySQL that stopped halfway. */
async function addMissing(format: number, runner: QueryRunner): Promise<void> {
  const { driver } = runner.connection;
  const names = namesIn(runner);
  // In one go, since requests may be waiting for us.
  const tables = await runner.getTables(TABLES.map((table) => names.table(table).join('.')));
  for (const addition of additionsOf(format)) {
    const { name, columns, index } = inAppsNaming(addition, runner);
    const { tableName } = driver.parseTableName(name);
    const existing = tables.find(
      (table) => driver.parseTableName(table).tableName.toLowerCase() === tableName.toLowerCase(),
    );
    const missing = columns.filter((column) => !existing?.findColumnByName(column.name));
    if (index) {
      const isThere = existing?.indices.some((other) => other.name === index.name);
      if (!isThere) await runner.createIndex(existing!, index);
    } else if (addition.kind === 'column') {
      if (missing.length > 0) await runner.addColumns(existing!, missing);
    } else if (!existing) {
      tables.push(new Table({ name, columns }));
      await runner.createTable(tables.at(-1)!);
    } else if (missing.length > 0) {
      throw new Error(
        `nestjs-passkeys: the table ${name} exists and is not ours. Rename it first.`,
      );
    }
  }
}

export async function removeFormat(format: number, runner: QueryRunner): Promise<void> {
  for (const addition of additionsOf(format).toReversed()) {
    const { name, columns, index } = inAppsNaming(addition, runner);
    if (index) await runner.dropIndex(name, index.name!);
    else if (addition.kind === 'column') await runner.dropColumn(name, columns[0]!.name);
    else await runner.dropTable(name);
  }
}

/** Names everything as TypeORM names the entity's: by the app's schema, prefix and naming strategy. */
function namesIn({ connection }: QueryRunner): Names {
  const { driver, namingStrategy: naming, options } = connection;
  const prefixed = ({ name }: { name: string }) => {
    const entity = `${name.replace(/(?:^|_)(.)/g, (_, first) => first.toUpperCase())}Entity`;
    const plain = naming.tableName(entity, name);
    return options.entityPrefix ? naming.prefixTableName(options.entityPrefix, plain) : plain;
  };
  const column = (property: string) => naming.columnName(property, undefined, []);
  const schema = 'schema' in options ? options.schema : undefined;
  return {
    table: (table) => driver.buildTableName(prefixed(table), schema).split('.'),
    column,
    index: (table, columns) => naming.indexName(prefixed(table), columns.map(column)),
  };
}

function inAppsNaming(addition: Addition, runner: QueryRunner) {
  const { driver, options } = runner.connection;
  const { table } = addition;
  const names = namesIn(runner);
  const name = names.table(table).join('.');
  if (addition.kind === 'index') {
    const { columns, isUnique } = addition.index;
    const index = {
      name: names.index(table, columns),
      columnNames: columns.map(names.column),
      isUnique,
    };
    return { name, columns: [], index: new TableIndex(index) };
  }
  const charset = ['mysql', 'mariadb'].includes(options.type) ? 'utf8mb4' : undefined;
  const properties = addition.kind === 'column' ? [addition.column] : addition.columns;
  const columns = properties.map((property) => {
    const { type, length, isNullable, isPrimary } = table.columns[property]!;
    return new TableColumn({
      name: names.column(property),
      type: driver.normalizeType({
        type: type === 'flag' ? Boolean : type === 'json' ? 'text' : type,
      }),
      length: length?.toString(),
      isNullable,
      isPrimary,
      charset: type === 'flag' || type === 'bigint' ? undefined : charset,
    });
  });
  return { name, columns };
}
