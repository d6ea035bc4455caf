import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { POSTGRES_URL } from './settings.js';

export async function queryOnce(sql) {
  const client = new pg.Client(POSTGRES_URL);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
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
