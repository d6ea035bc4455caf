import { DAY, SECOND } from '../../model/durations.js';
import { logger } from '../../model/logger.js';
import { rolledBack } from './commit-marker.js';
import type { PasskeyDatabase } from './database.port.js';
import { isLockTimeout } from './driver-errors.js';
import { namingOf, quote } from './naming.js';
import { additionsOf, MIGRATION_NAMES, TABLES, type Addition } from '../schema.js';
import { indexName, namesOf, sqlOf } from './sql-migrations.js';
import { upgradeLocks } from './upgrade-locks.js';

/** Indexing a large table takes long, and the other instances wait for it. */
const TIMEOUT_MS = DAY;
/** Any number that no other program locks. This is "passkeys" in ASCII. */
const POSTGRES_LOCK = '8097880604424567155';

/** One statement then waits a few seconds at most, and so stays within a driver's own timeout. */
const TRIES_FOR_LOCKS = 4;

type Run = (sql: string, ...parameters: string[]) => Promise<unknown>;

/**
 * Lists each table's columns and indexes, as `owner` and `name`. The parameter is the schema or ''.
 * With `folds`, MySQL ignores the case of a table's name.
 */
const CATALOGS = {
  postgres: `SELECT c.relname::text AS owner, x.name::text AS name FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace,
    LATERAL (SELECT attname AS name FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0
      UNION SELECT relname FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid AND indisvalid) x
    WHERE n.nspname = COALESCE(NULLIF($1::text, ''), current_schema()) AND c.relname LIKE '%passkey%'`,
  mysql: `SELECT CAST(owner AS CHAR) AS owner, CAST(name AS CHAR) AS name,
      @@lower_case_table_names AS folds FROM (
      SELECT table_schema AS place, table_name AS owner, column_name AS name FROM information_schema.columns
      WHERE table_name LIKE '%passkey%'
      UNION SELECT table_schema, table_name, index_name FROM information_schema.statistics
      WHERE table_name LIKE '%passkey%') x
    JOIN (SELECT COALESCE(NULLIF(?, ''), DATABASE()) AS ours) y
    ON CAST(place AS BINARY) = CAST(IF(@@lower_case_table_names = 1, LOWER(ours), ours) AS BINARY)`,
  sqlite: `SELECT t.name AS owner, c.name AS name FROM sqlite_master t, pragma_table_info(t.name) c
    WHERE t.type = 'table' AND ? = ''
    UNION SELECT tbl_name, name FROM sqlite_master WHERE type = 'index'`,
};

/**
 * Adds what the tables lack. It reads the database's catalog and keeps no history, so it also takes
 * over tables that another tool made, and finishes a run on MySQL that stopped halfway.
 */
export async function migrate(port: PasskeyDatabase): Promise<void> {
  const runIn =
    (tx?: unknown): Run =>
    (sql, ...parameters) =>
      port.run(
        { sql, parameters, returnsRows: sql.startsWith('SELECT'), timeoutMs: TIMEOUT_MS },
        tx,
      );
  // Without the lock, MariaDB can show part of a table that another instance is creating. So a
  // failure counts only when it comes again under the lock.
  if ((await missingFrom(port, runIn()).catch(() => undefined))?.length === 0) return;
  const attempt = (tx: unknown) => withLock(port, runIn(tx), (run) => addMissing(port, run));
  for (let tries = 1; ; tries++) {
    try {
      await port.transaction(attempt, { timeoutMs: TIMEOUT_MS });
      break;
    } catch (error) {
      if (!isLockTimeout(error)) throw error;
      if (tries === 1)
        logger.warn('The upgrade of the passkey tables waits for another transaction to end.');
    }
  }
  if ((await missingFrom(port, runIn())).length > 0) throw rolledBack();
}

async function addMissing(port: PasskeyDatabase, run: Run): Promise<void> {
  await createSchema(port, run);
  const missing = await missingFrom(port, run);
  const existing = TABLES.filter(
    (table) => !missing.some((each) => each.kind === 'table' && each.table === table),
  );
  if (port.dialect === 'postgres' && missing.some(({ table }) => existing.includes(table)))
    await run(upgradeLocks(existing, missing, namesOf(port), TRIES_FOR_LOCKS));
  for (const addition of await missingFrom(port, run)) await run(sqlOf(addition, port));
}

/** Makes instances that start together take turns. */
async function withLock({ dialect }: PasskeyDatabase, run: Run, work: (run: Run) => Promise<void>) {
  // Held by the transaction and not the connection, which PgBouncer may give to someone else.
  if (dialect === 'postgres') {
    await run('SET LOCAL statement_timeout = 0');
    await run("SET LOCAL lock_timeout = '2s'");
    await run(`SELECT 1 FROM pg_advisory_xact_lock(${POSTGRES_LOCK})`);
  }
  if (dialect !== 'mysql') return work(run);
  await run(`SELECT GET_LOCK('nestjs-passkeys', ${TIMEOUT_MS / SECOND})`);
  await work(run).finally(() => run("SELECT RELEASE_LOCK('nestjs-passkeys')"));
}

/** Looks first, because `IF NOT EXISTS` needs the right to create one even when it is there. */
async function createSchema({ dialect, schema }: PasskeyDatabase, run: Run): Promise<void> {
  if (!schema) return;
  const placeholder = dialect === 'postgres' ? '$1::text' : '?';
  const sql = `SELECT 1 FROM information_schema.schemata WHERE schema_name = ${placeholder}`;
  const found = (await run(sql, schema)) as object[];
  if (found.length === 0) await run(`CREATE SCHEMA ${quote(dialect, schema)}`);
}

async function missingFrom(port: PasskeyDatabase, run: Run): Promise<Addition[]> {
  const naming = namingOf(port);
  const catalog = (await run(CATALOGS[port.dialect], port.schema ?? '')) as Record<
    string,
    string
  >[];
  const additions = MIGRATION_NAMES.flatMap((_, index) => additionsOf(index + 1));
  return additions.filter((addition) => {
    const { table } = addition;
    const tableName = naming.table(table.name).at(-1);
    const has = catalog
      .filter(
        ({ owner, folds }) =>
          owner === tableName ||
          (Number(folds) > 0 && owner!.toLowerCase() === tableName!.toLowerCase()),
      )
      .map(({ name }) => name);
    if (addition.kind === 'column') return !has.includes(addition.column);
    if (addition.kind === 'index')
      return !has.includes(indexName(table, addition.index.columns, port));
    if (has.length === 0) return true;
    if (addition.columns.every((column) => has.includes(column))) return false;
    throw new Error(
      `nestjs-passkeys: the table ${tableName} exists and is not ours, or its columns have other names. Rename it first.`,
    );
  });
}
