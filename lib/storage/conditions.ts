// What a store asks of one table, in terms that every database can follow. A comparison is an
// instance of a class, so no JSON from a client can pass for one.
import type { RowOf, Table } from './tables/table.js';

/** All must hold. A `null` meets none, except that on MongoDB it meets `not`. */
export interface Tests<Value> {
  below?: Value;
  atMost?: Value;
  above?: Value;
  not?: Value;
  /** At least one value. */
  oneOf?: readonly Value[];
}

export class Comparison<Value> {
  constructor(readonly tests: Tests<Value>) {}
}

export const is = <Value>(tests: Tests<Value>): Comparison<Value> => new Comparison(tests);

export const unexpired = () => ({ expiresAt: is({ above: Date.now() }) });

/** Raises a number to `floor`, and never lowers it. */
export class Raise {
  constructor(readonly floor: number) {}
}

/** Each column must equal its value, or pass its comparison. `undefined` is an error. */
export type Where<T extends Table> = {
  [Name in keyof RowOf<T>]?: RowOf<T>[Name] | Comparison<NonNullable<RowOf<T>[Name]>>;
} & { anyOf?: Where<T>[] };

export type Assignments<T extends Table> = {
  [Name in keyof RowOf<T>]?: RowOf<T>[Name] | (number extends RowOf<T>[Name] ? Raise : never);
};

export interface FindOptions<T extends Table, Name extends keyof RowOf<T>> {
  /** Default: all. The first must not be null. */
  columns?: Name[];
  orderBy?: readonly (keyof RowOf<T> & string)[];
  isDescending?: boolean;
  /** Use few values for these two: SQL prepares and keeps a statement for each. */
  limit?: number;
  offset?: number;
  /** For rows that are mostly absent. In the app's transaction, it may then miss a recent one. */
  isUnlocked?: boolean;
  /** The rows are parts of one thing, and a change during the read must not mix them. */
  isOneSnapshot?: boolean;
}
