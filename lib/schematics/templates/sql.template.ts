import { quote, type Placement } from '../../storage/sql/naming.js';
import { additionsOf, tablesBefore } from '../../storage/schema.js';
import { namesOf, sqlOf } from '../../storage/sql/sql-migrations.js';
import { upgradeLocks } from '../../storage/sql/upgrade-locks.js';

/** The statements that take the tables to a stored format, from the one before. */
export function sqlMigration(format: number, placement: Placement): string {
  const { dialect, schema } = placement;
  const additions = additionsOf(format);
  let statements = additions.map((addition) => sqlOf(addition, placement));
  if (schema && format === 1)
    statements.unshift(`CREATE SCHEMA IF NOT EXISTS ${quote(dialect, schema)}`);
  if (dialect === 'postgres' && format > 1) {
    // Not SET LOCAL, as some tools run a file outside a transaction.
    statements = [
      'SET statement_timeout = 0',
      upgradeLocks(tablesBefore(format), additions, namesOf(placement)),
      ...statements.map((sql) => sql.replace(/ (ADD|INDEX) /, ' $1 IF NOT EXISTS ')),
      'RESET statement_timeout',
    ];
  }
  return `${statements.join(';\n\n')};\n`;
}
