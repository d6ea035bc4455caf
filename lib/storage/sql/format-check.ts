import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { logger } from '../../model/logger.js';
import { PasskeyDatabase } from './database.port.js';
import { additionsOf, MIGRATION_NAMES } from '../schema.js';
import { SqlClient } from './sql-client.js';

/** Says at boot which migration has yet to run. */
@Injectable()
export class FormatCheck implements OnApplicationBootstrap {
  constructor(
    private readonly port: PasskeyDatabase,
    private readonly sql: SqlClient,
  ) {}

  /** It logs and does not throw, because this very process may be about to run the migrations. */
  async onApplicationBootstrap(): Promise<void> {
    if (this.port.isReady?.() === false) return;
    const fix = this.port.naming
      ? 'Add ...PASSKEY_MIGRATIONS to the migrations of your data source and run them, as with migrationsRun: true.'
      : 'Give the adapter migrate: true, or apply what `nest g -c nestjs-passkeys schema` writes.';
    for (const [index, name] of MIGRATION_NAMES.entries()) {
      if (await this.sql.select(probeOf(index + 1), {}).catch(() => undefined)) continue;
      logger.error(`The passkey tables cannot be read, as before the migration ${name}. ${fix}`);
      return;
    }
  }
}

/** A statement that fails until the last column of a format is there. */
function probeOf(format: number): string {
  const last = additionsOf(format).findLast((addition) => addition.kind !== 'index')!;
  const column = last.kind === 'column' ? last.column : last.columns[0];
  return `SELECT t."${column}" FROM "${last.table.name}" t WHERE 1 = 0`;
}
