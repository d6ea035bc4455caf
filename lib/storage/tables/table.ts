export interface Column<Value = unknown> {
  type: 'varchar' | 'text' | 'json' | 'bigint' | 'flag';
  length?: number;
  isNullable?: boolean;
  isPrimary?: boolean;
  /** The stored format that added it, if later than its table. */
  since?: number;
  /** Never set. It carries the value's type. */
  value?: Value;
}

export interface Index {
  columns: string[];
  isUnique?: boolean;
  /** The stored format that added it, if later than its table. */
  since?: number;
}

/**
 * The one description of a table. Statements, entities, migrations and generated schemas are made
 * from it. What a release has described never changes: add to it, with `since`.
 */
export interface Table {
  name: string;
  /** The stored format that added it. */
  since: number;
  columns: Record<string, Column>;
  indexes: Index[];
  /** An indexed column with the time after which a row is deleted. */
  sweptBy?: string;
}

export type RowOf<T extends Table> = {
  [Name in keyof T['columns']]: T['columns'][Name] extends Column<infer Value> ? Value : never;
};

export const varchar = <Value extends string = string>(length: number): Column<Value> => ({
  type: 'varchar',
  length,
});

export const primary = (length: number): Column<string> => ({
  ...varchar(length),
  isPrimary: true,
});

/** Holds 64 kB on MySQL. */
export const text: Column<string> = { type: 'text' };

export const json = <Value>(): Column<Value> => ({ type: 'json' });

export const flag: Column<boolean> = { type: 'flag' };

/** Also for times, as milliseconds since 1970: exact, and free of time zones, on every database. */
export const bigint: Column<number> = { type: 'bigint' };

export const nullable = <Value>(column: Column<Value>): Column<Value | null> => ({
  ...column,
  isNullable: true,
});

/** A column that a later format adds. It may be null, so that earlier code can still insert rows. */
export const addedIn = <Value>(since: number, column: Column<Value>): Column<Value | null> => ({
  ...nullable(column),
  since,
});

/** Whose row this is. A table that has these columns is emptied of a user by `removeUser`. */
export const owned = { ownerKey: varchar(64), tenant: varchar(255), userId: varchar(255) };

export const primaryKeyOf = ({ columns }: Table): string =>
  Object.keys(columns).find((name) => columns[name]!.isPrimary)!;

export type StoredValue = string | number | boolean | null;

/** A column's value as a database gets it. JSON is stored as text, and no other object gets through. */
export function storedValue({ columns }: Table, name: string, given: unknown): StoredValue {
  const value = columns[name]!.type === 'json' && given !== null ? JSON.stringify(given) : given;
  if (value === null || ['string', 'number', 'boolean'].includes(typeof value))
    return value as StoredValue;
  // MySQL's driver would spread an object into the statement, and MongoDB take it for an operator.
  throw new TypeError(`The value of ${name} is not a string, number, boolean or null.`);
}

export function storedRow<T extends Table>(table: T, row: RowOf<T>): Record<string, StoredValue> {
  const values: Record<string, StoredValue> = {};
  for (const name in table.columns) values[name] = storedValue(table, name, row[name]);
  return values;
}
