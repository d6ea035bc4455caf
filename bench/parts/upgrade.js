import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { sqlMigration } from '../../dist/cjs/schematics/templates/sql.template.js';
import { pgDatabase } from '../../dist/esm/databases/index.js';
import { PASSKEY_MIGRATIONS } from '../../dist/esm/index.js';
import { migrate } from '../../dist/esm/storage/sql/migrate.js';
import { buildRelease } from '../../test/released/build.cjs';
import { createDatabase } from '../database.js';
import { FLOWS, newAuthenticator } from '../flows.js';
import { eachClient } from '../load.js';
import { populate } from '../population.js';
import { check, number, printTable, progress } from '../report.js';
import { startServer } from '../server.js';
import { IS_QUICK } from '../settings.js';

const USERS = IS_QUICK ? 5000 : 1_000_000;
const CALM_MS = IS_QUICK ? 300 : 2000;
const FORMATS = { '1.0': 1, 1.1: 2 };
const flow = FLOWS['nestjs-passkeys'];

const guide = readFileSync(new URL('../../docs/guides/upgrading.md', import.meta.url), 'utf8');
const preparationFor = (version) =>
  guide.split(`-- From ${version}\n`)[1].split('```')[0].split(';\n');

async function onDataSource(url, work) {
  const source = await new DataSource({
    type: 'postgres',
    url,
    migrations: PASSKEY_MIGRATIONS,
  }).initialize();
  await work(source).finally(() => source.destroy());
}

const WAYS = {
  TypeORM: ({ url }) => onDataSource(url, (source) => source.runMigrations()),
  async '`migrate: true`'({ url }) {
    const pool = new pg.Pool({ connectionString: url });
    await migrate(new (pgDatabase(pool))()).finally(() => pool.end());
  },
  'Generated SQL': ({ url }, from) =>
    onDataSource(url, async (source) => {
      for (let format = from + 1; format <= PASSKEY_MIGRATIONS.length; format++)
        await source.query(sqlMigration(format, { dialect: 'postgres' }));
    }),
};

const undo = ({ url }, to) =>
  onDataSource(url, async (source) => {
    const runner = source.createQueryRunner();
    for (const Migration of PASSKEY_MIGRATIONS.slice(to).toReversed())
      await new Migration().down(runner);
    await runner.query('DELETE FROM migrations WHERE id > $1', [to]);
  });

/** For each client in turn. Together they lock the tables in each order that a release does. */
const operationsOn = (server, people) => {
  const guarded = () => server.send('GET', '/notes', { cookie: people.anyCookie() });
  const signIn = () => flow.signIn(server, people.anyAuthenticator());
  const signUp = () =>
    flow.signUp(server, newAuthenticator(), `${crypto.randomUUID()}@example.com`);
  async function addKey() {
    const cookie = await signIn();
    const begun = await server.send('POST', '/passkeys/credentials/challenge', {
      body: {},
      cookie,
    });
    const { ceremony, publicKey } = begun.body;
    const body = { ceremony, credential: newAuthenticator().create(publicKey) };
    await server.send('POST', '/passkeys/credentials', { body, cookie, expected: 201 });
  }
  return [guarded, guarded, guarded, guarded, signIn, signIn, signUp, addKey];
};

async function underTraffic(operations, work) {
  const seen = { total: 0, failed: 0, longestMs: 0, isOver: false };
  const traffic = eachClient(async (client) => {
    while (!seen.isOver) {
      const start = performance.now();
      await operations[client % operations.length]().catch(() => seen.failed++);
      seen.longestMs = Math.max(seen.longestMs, performance.now() - start);
      seen.total++;
    }
  });
  try {
    await sleep(CALM_MS);
    seen.longestMs = 0;
    await work();
    await sleep(CALM_MS);
  } finally {
    seen.isOver = true;
    await traffic;
  }
  return seen;
}

/** Each way to migrate, while an instance of each release is as busy as the clients can keep it. */
export async function upgrade(cleanup) {
  const rows = [];
  for (const [version, format] of Object.entries(FORMATS)) {
    progress(`Upgrading from ${version}`);
    const database = await createDatabase(cleanup);
    const name = new URL(database.url).pathname.slice(1);
    // As the deployment guide advises. The connection that fills the tables is open already.
    for (const limit of ['statement_timeout', 'idle_in_transaction_session_timeout'])
      await database.query(`ALTER DATABASE ${name} SET ${limit} = '10s'`);
    const server = await startServer('release', database, cleanup, buildRelease(version));
    const operations = operationsOn(server, await populate(database, USERS));
    for (const isPrepared of [true, false]) {
      for (const [way, run] of Object.entries(WAYS)) {
        if (IS_QUICK && isPrepared && way !== 'TypeORM') continue;
        const { total, failed, longestMs } = await underTraffic(operations, async () => {
          for (const sql of isPrepared ? preparationFor(version) : []) await database.query(sql);
          await run(database, format);
        });
        check(
          failed === 0 || !(isPrepared || IS_QUICK),
          `${failed} requests to ${version} failed with ${way}.`,
        );
        rows.push([
          version,
          way,
          isPrepared ? 'yes' : 'no',
          `${number(longestMs / 1000, 1)} s`,
          `${number(failed)} of ${number(total)}`,
        ]);
        await undo(database, format);
      }
    }
    while (cleanup.length > 0) await cleanup.pop()();
  }
  printTable(
    `Upgrading ${number(USERS)} users under traffic`,
    ['From', 'Through', 'Indexes built beforehand', 'Longest wait', 'Failed'],
    rows,
  );
}
