// A row is one document with the same fields, and with its key as `_id`. Every value from a store
// passes `storedValue`, so none can be an operator.
import { Comparison, Raise, type Tests } from '../conditions.js';
import { TABLES } from '../schema.js';
import { SESSIONS } from '../tables/session.table.js';
import { primaryKeyOf, storedValue, type RowOf, type Table } from '../tables/table.js';
import type { Document } from './driver.types.js';

const OPERATORS = { below: '$lt', atMost: '$lte', above: '$gt', not: '$ne', oneOf: '$in' };

/** An `_id` can never change, and a session's primary key does. */
const IDS = new Map(
  TABLES.map((table) => [table, table === SESSIONS ? 'id' : primaryKeyOf(table)]),
);

/** The column that is stored as `_id`. */
export const idOf = (table: Table): string => IDS.get(table)!;

export const fieldOf = (table: Table, column: string): string =>
  column === idOf(table) ? '_id' : column;

/** The columns in which no two rows have the same value, `null` aside. */
export function uniqueColumnsOf(table: Table): string[] {
  const indexed = table.indexes.flatMap(({ isUnique, columns }) => (isUnique ? columns : []));
  return [...new Set([idOf(table), primaryKeyOf(table), ...indexed])];
}

export function documentOf<T extends Table>(table: T, row: RowOf<T>): Document {
  const document: Document = {};
  for (const name in table.columns)
    document[fieldOf(table, name)] = storedValue(table, name, row[name]);
  return document;
}

export function rowOf<T extends Table>(
  table: T,
  document: Document,
  columns = Object.keys(table.columns),
): RowOf<T> {
  const row: Document = {};
  for (const name of columns) {
    const { type, since } = table.columns[name]!;
    // A document from before a format lacks its fields.
    const { [fieldOf(table, name)]: value = since ? null : undefined } = document;
    // Read as `undefined`, a missing revocation time would let a session in.
    if (value === undefined) throw new TypeError(`A document of ${table.name} has no ${name}.`);
    row[name] = type === 'json' && value !== null ? JSON.parse(value as string) : value;
  }
  return row as RowOf<T>;
}

/** For the array that a `$lookup` has made, if there was one. */
export function firstRowOf<T extends Table>(table: T, found: unknown): RowOf<T> | null {
  const [document] = (found ?? []) as Document[];
  return document ? rowOf(table, document) : null;
}

export const projectionOf = (table: Table, columns: string[]): Document =>
  Object.fromEntries(columns.map((name) => [fieldOf(table, name), 1]));

export function filterOf(table: Table, where: object): Document {
  const { anyOf, ...columns } = where as { anyOf?: object[] };
  const filter: Document = anyOf ? { $or: anyOf.map((each) => filterOf(table, each)) } : {};
  for (const [name, value] of Object.entries(columns)) {
    filter[fieldOf(table, name)] =
      value instanceof Comparison
        ? operatorsOf(table, name, value.tests)
        : storedValue(table, name, value);
  }
  return filter;
}

export function updateOf(table: Table, assignments: object): Document {
  const update: Record<string, Document> = {};
  for (const [name, given] of Object.entries(assignments)) {
    const [operator, value] = given instanceof Raise ? ['$max', given.floor] : ['$set', given];
    (update[operator] ??= {})[fieldOf(table, name)] = storedValue(table, name, value);
  }
  return update;
}

function operatorsOf(table: Table, name: string, tests: Tests<unknown>): Document {
  const stored = (value: unknown) => storedValue(table, name, value);
  return Object.fromEntries(
    Object.entries(tests).map(([test, value]) => [
      OPERATORS[test as keyof typeof OPERATORS],
      test === 'oneOf' ? value.map(stored) : stored(value),
    ]),
  );
}
