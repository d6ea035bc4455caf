import { Comparison, Raise, type Tests } from '../conditions.js';
import { storedValue, type Table } from '../tables/table.js';
import type { Parameters } from './statement.js';

const OPERATORS = { below: '<', atMost: '<=', above: '>', not: '<>' };

/** A list is padded to one of these lengths, as each distinct statement is prepared and kept. */
const LIST_LENGTHS = [1, 4, 16, 64];

/** Writes the clauses of one statement, and collects their values. No value enters the text. */
export class Clauses {
  readonly parameters: Parameters = {};
  private count = 0;

  constructor(private readonly table: Table) {}

  where({ anyOf, ...columns }: { anyOf?: object[] }): string {
    const all = Object.entries(columns).flatMap(([name, value]) => {
      if (value instanceof Comparison) return this.compare(name, value.tests);
      return value === null ? `"${name}" IS NULL` : `"${name}" = ${this.bind(name, value)}`;
    });
    if (anyOf) all.push(`(${anyOf.map((where) => this.where(where)).join(' OR ')})`);
    return all.join(' AND ');
  }

  set(assignments: object): string {
    const all = Object.entries(assignments).map(([name, value]) => {
      if (!(value instanceof Raise)) return `"${name}" = ${this.bind(name, value)}`;
      const floor = this.bind(name, value.floor);
      return `"${name}" = CASE WHEN "${name}" < ${floor} THEN ${floor} ELSE "${name}" END`;
    });
    return all.join(', ');
  }

  list(name: string, values: readonly unknown[]): string {
    const length =
      LIST_LENGTHS.find((size) => size >= values.length) ?? Math.ceil(values.length / 128) * 128;
    const padded = Array.from({ length }, (_, index) => values[index] ?? values[0]);
    return `(${padded.map((value) => this.bind(name, value)).join(', ')})`;
  }

  private compare(name: string, tests: Tests<unknown>): string[] {
    return Object.entries(tests).map(([test, value]) =>
      test === 'oneOf'
        ? `"${name}" IN ${this.list(name, value)}`
        : `"${name}" ${OPERATORS[test as keyof typeof OPERATORS]} ${this.bind(name, value)}`,
    );
  }

  private bind(name: string, value: unknown): string {
    const parameter = `p${this.count++}`;
    this.parameters[parameter] = storedValue(this.table, name, value);
    return `:${parameter}`;
  }
}
