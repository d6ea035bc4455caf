// The benchmark's part `upgrade` runs the same three ways beside real instances of each release.
import { setTimeout as sleep } from 'node:timers/promises';
import { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS } from 'nestjs-passkeys';
import { pgDatabase } from 'nestjs-passkeys/databases';
import { Client, Pool } from 'pg';
import { DataSource } from 'typeorm';
import { sqlMigration } from '../../lib/schematics/templates/sql.template.js';
import { migrate } from '../../lib/storage/sql/migrate.js';
import { indexName } from '../../lib/storage/sql/sql-migrations.js';
import { USERS } from '../../lib/storage/tables/user.table.js';
import { eventually } from '../browser/support/eventually.js';
import { createDatabase } from '../support/database.js';

const POSTGRES = { dialect: 'postgres' } as const;
const files = [2, 3].map((format) => sqlMigration(format, POSTGRES));
let database, dataSource, pool, request;

const WAYS = {
  TypeORM: () => dataSource.runMigrations(),
  "TypeORM with transaction: 'none'": () => dataSource.runMigrations({ transaction: 'none' }),
  'migrate: true': () => migrate(new (pgDatabase(pool))()),
  'the generated SQL': () => pool.query(files.join('')),
  async 'the generated SQL, with no transaction'() {
    const client = await pool.connect();
    for (const sql of files.join('\n').split(';\n\n')) await client.query(sql);
    client.release();
  },
};

beforeEach(async () => {
  database = await createDatabase('postgres', false);
  request = new Client(database.options.url);
  await request.connect();
  await request.query(sqlMigration(1, POSTGRES));
  await request.query(`CREATE TABLE migrations (id serial, timestamp bigint, name varchar);
    INSERT INTO migrations (timestamp, name) VALUES (1797724800000, '${PASSKEY_MIGRATIONS[0].name}')`);
  const extra = { statement_timeout: 1000, max: 1 };
  pool = new Pool({ connectionString: database.options.url, ...extra });
  const own = { extra, entities: PASSKEY_ENTITIES, migrations: PASSKEY_MIGRATIONS };
  dataSource = await new DataSource({ ...database.options, ...own }).initialize();
});
afterEach(() => Promise.all([request.end(), pool.end(), dataSource.destroy()]).then(database.drop));

async function expectUpgraded() {
  for (const client of [pool, dataSource]) {
    const result = await client.query(
      "SELECT current_setting('statement_timeout') || current_setting('lock_timeout') AS both",
    );
    expect(result.rows ?? result).toEqual([{ both: '1s0' }]);
  }
  await dataSource.query('SET statement_timeout = 0');
  expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
  expect((await request.query('SELECT FROM pg_index WHERE NOT indisvalid')).rows).toEqual([]);
}

const untilWaitedFor = (table) =>
  eventually(async () => {
    const waiting = 'SELECT FROM pg_locks WHERE relation = $1::regclass AND NOT granted';
    expect((await request.query(waiting, [table])).rows).toHaveLength(1);
  });

describe.each(Object.keys(WAYS))('upgrading on Postgres through %s', (way) => {
  it('outwaits a long transaction, which goes on to lock the other tables, and lets requests through', async () => {
    await request.query('BEGIN; SELECT FROM passkey_user');
    const upgrade = WAYS[way]();
    await untilWaitedFor('passkey_user');
    await request.query('SELECT FROM passkey_session, passkey_account, passkey_credential');
    const other = new Client(database.options.url);
    await other.connect();
    await sleep(1100);
    await other.query('SELECT FROM passkey_user; UPDATE passkey_credential SET counter = 1');
    await other.end();
    await request.query('COMMIT');
    await upgrade;
    await expectUpgraded();
  });

  it('takes over indexes that were built beforehand, but not one whose build failed', async () => {
    const name = indexName(USERS, ['wideKey'], POSTGRES);
    await request.query(`CREATE INDEX mine ON passkey_credential (aaguid, id);
      ALTER TABLE passkey_user ADD "wideKey" varchar(64);
      INSERT INTO passkey_user SELECT n, '', n, '', '', 0, 'twice' FROM generate_series(1, 2) n`);
    await expect(
      request.query(`CREATE UNIQUE INDEX CONCURRENTLY "${name}" ON passkey_user ("wideKey")`),
    ).rejects.toThrow('could not create unique index');
    await request.query('UPDATE passkey_user SET "wideKey" = NULL');
    const [{ oid }] = (await request.query("SELECT 'mine'::regclass::oid")).rows;
    await WAYS[way]();
    expect(
      (await request.query('SELECT relname FROM pg_class WHERE oid = $1', [oid])).rows,
    ).toEqual([{ relname: expect.stringMatching(/^IDX_/) }]);
    await expectUpgraded();
  });
});

it('reads go on while a slow index is built, and a reader that then writes does not stop the upgrade', async () => {
  await request.query(`CREATE SEQUENCE builds;
    CREATE FUNCTION slow() RETURNS event_trigger LANGUAGE plpgsql
      AS $$ BEGIN IF nextval('builds') = 1 THEN PERFORM pg_sleep(0.9); END IF; END $$;
    CREATE EVENT TRIGGER slow ON ddl_command_end WHEN TAG IN ('CREATE INDEX') EXECUTE FUNCTION slow()`);
  const upgrade = WAYS.TypeORM();
  const sleepers =
    "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
  const exclusive = `SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
    WHERE datname = current_database() AND mode = 'AccessExclusiveLock' AND relation = 'passkey_credential'::regclass`;
  await eventually(async () =>
    expect((await request.query(`${sleepers} AND NOT EXISTS (${exclusive})`)).rows).toHaveLength(1),
  );
  // Its check for a deadlock falls just after the build.
  await request.query(`BEGIN; LOCK passkey_session, passkey_credential IN ACCESS SHARE MODE;
    UPDATE passkey_credential SET counter = 1; COMMIT`);
  await upgrade;
  await expectUpgraded();
});
