import type { DataSource, EntityMetadata } from 'typeorm';
import { PASSKEY_ENTITIES } from './schema.js';

type Column = EntityMetadata['columns'][number];
export type Parameters = Record<string, string | number | boolean | null>;

/**
 * SQL that is translated once for the app's database. In its text, `"name"` is a table or column as
 * the entities call it, and `:name` is a parameter. A SELECT lists `alias.*` or `alias."column"`,
 * and each row comes back as one object for each alias, or `null` where a LEFT JOIN found nothing.
 *
 * TypeORM's query builder does the same on every call, which costs more CPU than the query itself.
 */
export class Statement {
  readonly sql: string;
  private readonly parameterNames: string[] = [];
  /** For each alias, its columns by their labels in the result. */
  private readonly selected = new Map<string, Map<string, Column>>();
  private readonly tables: EntityMetadata[];

  constructor(
    text: string,
    private readonly dataSource: DataSource,
  ) {
    const { driver } = dataSource;
    this.tables = PASSKEY_ENTITIES.map((entity) => dataSource.getMetadata(entity));
    this.sql = text
      .trim()
      .replace(/\s+/g, ' ')
      .replace(/^SELECT (.+?) FROM/, (_, list) => `SELECT ${this.expand(list, text)} FROM`)
      .replace(/"(\w+)"|:(\w+)/g, (_, name?: string, parameter?: string) =>
        name
          ? this.identifier(name)
          : driver.createParameter(parameter!, this.parameterNames.push(parameter!) - 1),
      );
  }

  bind(parameters: Parameters): unknown[] {
    return this.parameterNames.map((name) => {
      const value = parameters[name];
      if (typeof value === 'boolean') return Number(value);
      if (typeof value === 'string' || typeof value === 'number' || value === null) return value;
      // MySQL's driver would spread an object into the statement.
      throw new TypeError(`The parameter ${name} is not a string, number, boolean or null.`);
    });
  }

  decode(record: Record<string, unknown>): Record<string, object | null> {
    const row: Record<string, object | null> = {};
    for (const [alias, columns] of this.selected) {
      const entity: Record<string, unknown> = {};
      for (const [label, column] of columns) {
        entity[column.propertyName] = decodeValue(column, record[label]);
      }
      row[alias] = record[`${alias}_0`] === null ? null : entity;
    }
    return row;
  }

  private expand(list: string, text: string): string {
    return list.replace(/(\w+)\.(?:\*|"(\w+)")/g, (_, alias: string, only?: string) => {
      const name = new RegExp(`"(\\w+)" ${alias}\\b`).exec(text)?.[1];
      const { columns } = this.tables.find((table) => table.givenTableName === name)!;
      const selected = this.selected.get(alias) ?? new Map<string, Column>();
      this.selected.set(alias, selected);
      return columns
        .filter((column) => !only || column.propertyName === only)
        .map((column) => {
          const label = `${alias}_${selected.size}`;
          selected.set(label, column);
          return `${alias}."${column.propertyName}" AS ${label}`;
        })
        .join(', ');
    });
  }

  private identifier(name: string): string {
    const table = this.tables.find((candidate) => candidate.givenTableName === name);
    const column = this.tables.flatMap((t) => t.columns).find((c) => c.propertyName === name);
    const path = table?.tablePath.split('.') ?? [column!.databaseName];
    return path.map((part) => this.dataSource.driver.escape(part)).join('.');
  }
}

function decodeValue({ type }: Column, value: unknown): unknown {
  if (value === null) return null;
  if (type === 'bigint') return Number(value);
  if (type === Boolean) return Boolean(Number(value));
  return type === 'simple-json' ? JSON.parse(value as string) : value;
}
