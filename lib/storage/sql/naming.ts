import { ConfigurationError } from '../../model/configuration.error.js';
import { checkChoice, checkPattern } from '../../options/checks.js';
import { checkTablePrefix } from '../tables/table-prefix.js';

/** What the tables and columns of the description are called in the app's database. */
export interface Naming {
  /** The schema, if there is one, and then the name. */
  table(name: string): string[];
  column(name: string): string;
}

const DIALECTS = ['postgres', 'mysql', 'sqlite'] as const;

/** Where our tables go, as an adapter or a schematic was told. */
export interface Placement {
  dialect: (typeof DIALECTS)[number];
  schema?: string;
  tablePrefix?: string;
}

export function namingOf({ dialect, schema, tablePrefix = '' }: Placement): Naming {
  checkChoice('database.dialect', dialect, DIALECTS);
  checkTablePrefix(tablePrefix);
  if (schema !== undefined) {
    checkPattern('database.schema', schema, /^[\w-]{1,63}$/, '1 to 63 letters, digits, - or _');
    if (dialect === 'sqlite') {
      throw new ConfigurationError('database.schema', 'is not for SQLite. Use `tablePrefix`.');
    }
  }
  return {
    table: (name) => [...(schema ? [schema] : []), tablePrefix + name],
    column: (name) => name,
  };
}

export function quote(dialect: Placement['dialect'], ...path: string[]): string {
  const mark = dialect === 'mysql' ? '`' : '"';
  return path.map((part) => mark + part.replaceAll(mark, mark + mark) + mark).join('.');
}
