import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { logger } from '../../model/logger.js';
import { withDeadline } from '../../model/store-failure.js';
import { Settings } from '../../options/settings.js';
import { ACCOUNTS } from '../tables/account.table.js';
import { PasskeyDatabase } from './database.port.js';
import { additionsOf, MIGRATION_NAMES } from '../schema.js';
import { SqlClient } from './sql-client.js';

const OTHER_SCHEMAS = `
  SELECT n.nspname::text AS name FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relname::text = $1 AND n.nspname::text <> $2 AND n.nspname ~ '^[\\w-]+$'
    AND ($2 <> '' OR NOT pg_table_is_visible(c.oid)) ORDER BY 1 LIMIT 1`;

/** Says at boot which migration has yet to run. */
@Injectable()
export class FormatCheck implements OnApplicationBootstrap {
  constructor(
    private readonly port: PasskeyDatabase,
    private readonly sql: SqlClient,
    private readonly settings: Settings,
  ) {}

  /** It logs and does not throw, because this very process may be about to run the migrations. */
  async onApplicationBootstrap(): Promise<void> {
    if (this.port.isReady?.() === false) return;
    const fix = this.port.naming
      ? 'Add ...PASSKEY_MIGRATIONS to the migrations of your data source and run them, as with migrationsRun: true.'
      : 'Give the adapter migrate: true, or apply what `nest g -c nestjs-passkeys schema` writes.';
    for (const [index, name] of MIGRATION_NAMES.entries()) {
      if (await this.sql.select(probeOf(index + 1), {}).catch(() => undefined)) continue;
      const [schema] = index === 0 ? await this.schemasWithOurTables().catch(() => []) : [];
      logger.error(
        schema
          ? `The passkey tables are not where the module looks. If those in the schema ${JSON.stringify(schema)} are this app's, give the adapter { schema: '${schema}' }.`
          : `The passkey tables cannot be read, as before the migration ${name}. ${fix}`,
      );
      return;
    }
  }

  /** Raw statements do not follow an ORM's own setting, such as the `schema` of Prisma's `PrismaPg`. */
  private async schemasWithOurTables(): Promise<string[]> {
    const { dialect, naming, schema = '', tablePrefix = '' } = this.port;
    if (naming || dialect !== 'postgres') return [];
    const timeoutMs = this.settings.storeTimeoutMs;
    const parameters = [tablePrefix + ACCOUNTS.name, schema];
    const found = this.port.run({ sql: OTHER_SCHEMAS, parameters, returnsRows: true, timeoutMs });
    return ((await withDeadline(found, timeoutMs)) as { name: string }[]).map(({ name }) => name);
  }
}

/** A statement that fails until the last column of a format is there. */
function probeOf(format: number): string {
  const last = additionsOf(format).findLast((addition) => addition.kind !== 'index')!;
  const column = last.kind === 'column' ? last.column : last.columns[0];
  return `SELECT t."${column}" FROM "${last.table.name}" t WHERE 1 = 0`;
}
