import { isDeepStrictEqual } from 'node:util';
import type { Table } from '../tables/table.js';
import { fieldOf, idOf, uniqueColumnsOf } from './documents.js';
import type { Collection, Document } from './driver.types.js';

const NO_SUCH_COLLECTION = 26;

/** The indexes that a table's collection lacks, as `createIndexes` takes them. */
export async function missingIndexes(table: Table, collection: Collection): Promise<Document[]> {
  const existing = await collection
    .listIndexes()
    .toArray()
    .catch((error: { code?: number }) => {
      if (error.code === NO_SUCH_COLLECTION) return [];
      throw error;
    });
  const shapeOf = ({ key, unique }: Document) => [Object.keys(key as object), Boolean(unique)];
  return indexesOf(table).filter(
    (wanted) => !existing.some((index) => isDeepStrictEqual(shapeOf(index), shapeOf(wanted))),
  );
}

function indexesOf(table: Table): Document[] {
  const keyOf = (columns: string[]) =>
    Object.fromEntries(columns.map((name) => [fieldOf(table, name), 1]));
  const unique = uniqueColumnsOf(table).filter((name) => name !== idOf(table));
  return [
    ...unique.map((name) => ({
      key: keyOf([name]),
      unique: true,
      // Otherwise two nulls would count as equal.
      ...(table.columns[name]!.isNullable && { partialFilterExpression: { [name]: { $gt: '' } } }),
    })),
    ...table.indexes.flatMap(({ columns, isUnique }) => (isUnique ? [] : { key: keyOf(columns) })),
  ];
}
