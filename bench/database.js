import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import pg from 'pg';
import { POSTGRES_URL } from './settings.js';

export async function queryOnce(sql) {
  const client = new pg.Client(POSTGRES_URL);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

const textOf = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
};

/**
 * Starts counting the CPU time of all of Postgres's processes. Resolves to a function that gives the
 * milliseconds so far, or NaN if Postgres does not run on this Linux machine.
 */
export async function postgresClock() {
  const [{ pid }] = await queryOnce(
    "SELECT pid FROM pg_stat_activity WHERE backend_type = 'checkpointer'",
  );
  const parent = /^Name:\tpostgres$[^]*^PPid:\t(\d+)/m.exec(textOf(`/proc/${pid}/status`))?.[1];
  const read = () =>
    (textOf(`/proc/${parent}/task/${parent}/children`).match(/\d+/g) ?? []).map((child) => [
      child,
      Number(textOf(`/proc/${child}/schedstat`).split(' ')[0]) / 1e6,
    ]);
  const before = new Map(read());
  return () =>
    before.size === 0
      ? NaN
      : read().reduce((sum, [child, ms]) => sum + Math.max(0, ms - (before.get(child) ?? 0)), 0);
}

/** A new, empty database. `cleanup` collects what drops it. */
export async function createDatabase(cleanup) {
  const name = `passkeys_bench_${randomBytes(6).toString('hex')}`;
  await queryOnce(`CREATE DATABASE ${name}`);
  cleanup.push(() => queryOnce(`DROP DATABASE ${name} WITH (FORCE)`));
  const url = Object.assign(new URL(POSTGRES_URL), { pathname: name }).href;
  const client = new pg.Client(url);
  await client.connect();
  cleanup.push(() => client.end());
  const query = async (sql, parameters) => (await client.query(sql, parameters)).rows;
  const tables = async () =>
    (await query("SELECT tablename FROM pg_tables WHERE tablename LIKE 'passkey%' ORDER BY 1")).map(
      ({ tablename }) => tablename,
    );
  return { url, query, tables };
}
