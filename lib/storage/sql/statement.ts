import type { PasskeyDialect, PasskeyStatement } from './database.port.js';
import { quote, type Naming } from './naming.js';
import { IS_READ_ONLY } from './read-only-connections.js';
import { TABLES } from '../schema.js';
import type { Column, StoredValue } from '../tables/table.js';

export type Parameters = Record<string, StoredValue>;

interface Selected {
  label: string;
  name: string;
  type: Column['type'];
}

const tableNamed = (name?: string) => TABLES.find((table) => table.name === name);

/**
 * SQL that is translated once for the app's database. In its text, `"name"` is a table or column as
 * the description calls it, and `:name` is a parameter. A SELECT lists `alias.*` or `alias."column"`,
 * and each row comes back as one object for each alias, or `null` where a LEFT JOIN found nothing.
 * Each `COUNT(…) AS name` comes back in the object `counts`.
 *
 * A query builder does the same on every call, which costs more CPU than the query itself.
 */
export class Statement {
  readonly sql: string;
  private readonly parameterNames: string[] = [];
  private readonly selected = new Map<string, Selected[]>();

  constructor(
    text: string,
    private readonly dialect: PasskeyDialect,
    naming: Naming,
  ) {
    const identifier = (name: string) =>
      quote(dialect, ...(tableNamed(name) ? naming.table(name) : [naming.column(name)]));
    this.sql = text
      .trim()
      .replace(/\s+/g, ' ')
      .replace(
        /^SELECT (.+?) FROM/,
        (_, list) => `SELECT ${this.expand(list, text)}, ${IS_READ_ONLY[dialect]} AS readonly FROM`,
      )
      .replace(/"(\w+)"|:(\w+)/g, (_, name?: string, parameter?: string) => {
        if (name) return identifier(name);
        const position = this.parameterNames.push(parameter!);
        return dialect === 'postgres' ? `$${position}` : '?';
      });
  }

  bind(parameters: Parameters): PasskeyStatement['parameters'] {
    return this.parameterNames.map((name) => {
      const value = parameters[name];
      if (typeof value === 'boolean') return this.dialect === 'postgres' ? value : Number(value);
      if (typeof value === 'string' || typeof value === 'number' || value === null) return value;
      // MySQL's driver would spread an object into the statement.
      throw new TypeError(`The parameter ${name} is not a string, number, boolean or null.`);
    });
  }

  decode(record: object): Record<string, object | null> {
    const values = record as Record<string, unknown>;
    const row: Record<string, object | null> = {};
    for (const [alias, columns] of this.selected) {
      const fields: Record<string, unknown> = {};
      for (const { label, name, type } of columns) fields[name] = decodeValue(type, values[label]);
      row[alias] = values[columns[0]!.label] === null ? null : fields;
    }
    return row;
  }

  private expand(list: string, text: string): string {
    const counts = [...list.matchAll(/\bCOUNT\(.+?\) AS ([a-z]+)/g)].map(([, name]) => name!);
    if (counts.length > 0) {
      const columns = counts.map((name) => ({ label: name, name, type: 'bigint' as const }));
      this.selected.set('counts', columns);
      return list;
    }
    return list.replace(/(\w+)\.(?:\*|"(\w+)")/g, (_, alias: string, only?: string) => {
      const { columns } = tableNamed(new RegExp(`"(\\w+)" ${alias}\\b`).exec(text)?.[1])!;
      const selected = this.selected.get(alias) ?? [];
      this.selected.set(alias, selected);
      return (only ? [only] : Object.keys(columns))
        .map((name) => {
          // Letters and digits alone, as some clients turn the labels of a result into camel case.
          const label = `${alias}${selected.length}`;
          selected.push({ label, name, type: columns[name]!.type });
          return `${alias}."${name}" AS ${label}`;
        })
        .join(', ');
    });
  }
}

function decodeValue(type: Column['type'], value: unknown): unknown {
  if (value === null) return null;
  // Read as `undefined`, a missing revocation time would let a session in.
  if (value === undefined) throw new TypeError('The adapter returned a row without its columns.');
  if (type === 'bigint') return Number(value);
  if (type === 'flag') return Boolean(Number(value));
  return type === 'json' ? JSON.parse(value as string) : value;
}
