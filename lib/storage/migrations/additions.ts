// For format 3 and later. The file of a released migration is never edited, so format 2 has its own.
import { Table, TableColumn, TableIndex, type QueryRunner } from 'typeorm';
import { additionsOf, type Addition } from '../schema.js';

/**
 * Adds a stored format. What it adds to a table may be null, so earlier code runs on the result.
 * It skips what is there: `synchronize` may have made it, or a run on MySQL that stopped halfway.
 */
export async function addFormat(format: number, runner: QueryRunner): Promise<void> {
  for (const addition of additionsOf(format)) {
    const { name, columns, index } = inAppsNaming(addition, runner);
    const existing = await runner.getTable(name);
    const missing = columns.filter((column) => !existing?.findColumnByName(column.name));
    if (index) {
      const isThere = existing?.indices.some((other) => other.name === index.name);
      if (!isThere) await runner.createIndex(name, index);
    } else if (addition.kind === 'column') {
      if (missing.length > 0) await runner.addColumns(name, missing);
    } else if (!existing) {
      await runner.createTable(new Table({ name, columns }));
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
function inAppsNaming(addition: Addition, runner: QueryRunner) {
  const { driver, namingStrategy: naming, options } = runner.connection;
  const { table } = addition;
  const entity = `${table.name.replace(/(?:^|_)(.)/g, (_, first) => first.toUpperCase())}Entity`;
  const plain = naming.tableName(entity, table.name);
  const prefixed = options.entityPrefix
    ? naming.prefixTableName(options.entityPrefix, plain)
    : plain;
  const name = driver.buildTableName(prefixed, 'schema' in options ? options.schema : undefined);
  const nameOf = (property: string) => naming.columnName(property, undefined, []);
  if (addition.kind === 'index') {
    const { columns, isUnique } = addition.index;
    const columnNames = columns.map(nameOf);
    const indexName = naming.indexName(prefixed, columnNames);
    return { name, columns: [], index: new TableIndex({ name: indexName, columnNames, isUnique }) };
  }
  const charset = ['mysql', 'mariadb'].includes(options.type) ? 'utf8mb4' : undefined;
  const properties = addition.kind === 'column' ? [addition.column] : addition.columns;
  const columns = properties.map((property) => {
    const { type, length, isNullable, isPrimary } = table.columns[property]!;
    return new TableColumn({
      name: nameOf(property),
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
