import { DAY, SECOND } from '../../model/durations.js';
import { rolledBack } from './commit-marker.js';
import type { PasskeyDatabase } from './database.port.js';
import { namingOf, quote } from './naming.js';
import { additionsOf, MIGRATION_NAMES, type Addition } from '../schema.js';
import { indexName, sqlOf } from './sql-migrations.js';

/** Indexing a large table takes long, and the other instances wait for it. */
const TIMEOUT_MS = DAY;
/** Any number that no other program locks. This is "passkeys" in ASCII. */
const POSTGRES_LOCK = '8097880604424567155';

type Run = (sql: string, ...parameters: string[]) => Promise<unknown>;

/** Lists each table's columns and indexes, as `owner` and `name`. The parameter is the schema or ''. */
const CATALOGS = {
  postgres: `SELECT c.relname::text AS owner, x.name::text AS name FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace,
    LATERAL (SELECT attname AS name FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0
      UNION SELECT relname FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid) x
    WHERE n.nspname = COALESCE(NULLIF($1::text, ''), current_schema()) AND c.relname LIKE '%passkey%'`,
  mysql: `SELECT CAST(owner AS CHAR) AS owner, CAST(name AS CHAR) AS name FROM (
      SELECT table_schema AS place, table_name AS owner, column_name AS name FROM information_schema.columns
      WHERE table_name LIKE '%passkey%'
      UNION SELECT table_schema, table_name, index_name FROM information_schema.statistics
      WHERE table_name LIKE '%passkey%') x
    WHERE CAST(place AS BINARY) = CAST(COALESCE(NULLIF(?, ''), DATABASE()) AS BINARY)`,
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
  await port.transaction(
    (tx) =>
      withLock(port, runIn(tx), async (run) => {
        await createSchema(port, run);
        for (const addition of await missingFrom(port, run)) await run(sqlOf(addition, port));
      }),
    { timeoutMs: TIMEOUT_MS },
  );
  if ((await missingFrom(port, runIn())).length > 0) throw rolledBack();
}

/** Makes instances that start together take turns. */
async function withLock({ dialect }: PasskeyDatabase, run: Run, work: (run: Run) => Promise<void>) {
  // Held by the transaction and not the connection, which PgBouncer may give to someone else.
  if (dialect === 'postgres') await run(`SELECT 1 FROM pg_advisory_xact_lock(${POSTGRES_LOCK})`);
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
    const has = catalog.filter(({ owner }) => owner === tableName).map(({ name }) => name);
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
