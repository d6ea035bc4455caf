// Requests lock our tables in more than one order, so an upgrade that waits for one lock while it
// holds another can deadlock with them. And while it waits, every later request waits behind it.
import type { Addition } from '../schema.js';
import type { Table } from '../tables/table.js';
import { quote } from './naming.js';

/** The usual orders, in which a try seldom fails. The other tables follow. */
const WRITERS_ORDER = ['spent_challenge', 'user', 'account', 'credential'];
const READERS_ORDER = ['session', 'account', 'tracked_session', 'credential', 'user'];

/** What our tables are called in the app's database. */
export interface Names {
  table(table: Table): string[];
  column(name: string): string;
  index(table: Table, columns: string[]): string;
}

const literal = (text: string) => `'${text.replaceAll("'", "''")}'`;

/**
 * The first statement of an upgrade on Postgres. It locks the `existing` tables until the commit, and
 * on the way builds the slow indexes among `additions`. It raises `lock_not_available` after `tries`.
 */
export function upgradeLocks(
  existing: Table[],
  additions: Addition[],
  names: Names,
  tries = 1_000_000,
): string {
  const pathOf = (table: Table) => quote('postgres', ...names.table(table));
  const inOrder = (order: string[]) => {
    const first = order.flatMap((name) =>
      existing.filter((table) => table.name === `passkey_${name}`),
    );
    return [...new Set([...first, ...existing])].map(pathOf).join(', ');
  };
  const isNewColumn = (table: Table, name: string) =>
    additions.some(
      (each) => each.kind === 'column' && each.table === table && each.column === name,
    );

  const wanted: string[] = [];
  const builds: string[] = [];
  for (const addition of additions) {
    if (addition.kind !== 'index' || !existing.includes(addition.table)) continue;
    const { table, index } = addition;
    const name = names.index(table, index.columns);
    const columns = index.columns.map((column) => names.column(column));
    const create = `CREATE ${index.isUnique ? 'UNIQUE ' : ''}INDEX`;
    const pattern = `${create} %% USING btree (${columns.map(() => '%I').join(', ')})`;
    const definition = `format(${[pattern, ...columns].map(literal).join(', ')})`;
    wanted.push(`(${literal(pathOf(table))}, ${literal(name)}, ${definition})`);
    if (index.columns.some((column) => isNewColumn(table, column))) continue;
    const list = columns.map((column) => quote('postgres', column)).join(', ');
    builds.push(
      `${create} IF NOT EXISTS ${quote('postgres', name)} ON ${pathOf(table)} (${list});`,
    );
  }

  return `DO $passkeys$
DECLARE
  usual_timeout text := current_setting('lock_timeout');
  has_tried_building boolean := false;
  built record;
BEGIN
  -- Each try waits for less than a deadlock takes to be noticed, and gives back all that it took.
  FOR try IN 1..${tries} LOOP
    BEGIN
      -- This one holds up no request, and waits long enough to make autovacuum give way.
      SET LOCAL lock_timeout = '2s';
      LOCK ${inOrder([])} IN SHARE UPDATE EXCLUSIVE MODE;
      PERFORM set_config('lock_timeout', (50 << (try - 1) % 4)::text, true);
      LOCK ${inOrder(WRITERS_ORDER)} IN SHARE MODE;
      -- Make sure that no long reader is there, and then let reads go on while indexes are built.
      BEGIN
        LOCK ${inOrder(READERS_ORDER)};
        IF NOT has_tried_building THEN RAISE SQLSTATE 'PK000'; END IF;
      EXCEPTION WHEN SQLSTATE 'PK000' THEN
        has_tried_building := true;
      END;
      SET LOCAL lock_timeout = '400ms';
      ${[...(wanted.length > 0 ? [adoption(wanted)] : []), ...builds].join('\n      ')}
      -- A transaction that has read, and now waits to write, would deadlock with the next lock.
      IF EXISTS (SELECT FROM pg_locks theirs JOIN pg_locks ours USING (relation)
        WHERE theirs.granted AND ours.pid = pg_backend_pid() AND ours.mode = 'ShareLock'
          AND ours.pid = ANY (pg_blocking_pids(theirs.pid))) THEN
        RAISE lock_not_available;
      END IF;
      LOCK ${inOrder(READERS_ORDER)};
      EXIT;
    EXCEPTION WHEN lock_not_available OR deadlock_detected THEN
      IF try = ${tries} THEN RAISE; END IF;
      PERFORM pg_sleep(0.5);
    END;
  END LOOP;
  PERFORM set_config('lock_timeout', usual_timeout, true);
END $passkeys$`;
}

const adoption = (wanted: string[]) =>
  `-- An index that was built beforehand gets our name, and one whose build failed is dropped.
      FOR built IN SELECT indexrelid::regclass AS path, indrelid, indisvalid, name
        FROM pg_index, (VALUES
          ${wanted.join(',\n          ')}
        ) wanted (owner, name, definition)
        WHERE indrelid = owner::regclass AND pg_get_indexdef(indexrelid) LIKE definition
        ORDER BY indisvalid
      LOOP
        IF NOT built.indisvalid THEN
          EXECUTE format('DROP INDEX %s', built.path);
        ELSIF NOT EXISTS (SELECT FROM pg_index JOIN pg_class c ON c.oid = indexrelid
          WHERE indrelid = built.indrelid AND relname = built.name) THEN
          EXECUTE format('ALTER INDEX %s RENAME TO %I', built.path, built.name);
        END IF;
      END LOOP;`;
