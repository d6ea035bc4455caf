import { quote, type Placement } from '../../storage/sql/naming.js';
import { additionsOf } from '../../storage/schema.js';
import { sqlOf } from '../../storage/sql/sql-migrations.js';

/** The statements that take the tables to a stored format, from the one before. */
export function sqlMigration(format: number, placement: Placement): string {
  const { dialect, schema } = placement;
  const statements = additionsOf(format).map((addition) => sqlOf(addition, placement));
  if (schema && format === 1)
    statements.unshift(`CREATE SCHEMA IF NOT EXISTS ${quote(dialect, schema)}`);
  return `${statements.join(';\n\n')};\n`;
}
