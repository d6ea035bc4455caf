// Passkeys that the real Better Auth has registered, exported with the databases' own tools.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { DataSource } from 'typeorm';
import { loadBlocks } from '../docs/code-blocks.js';
import { ORIGIN, withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { outcome, Visitor } from '../support/visitor.js';

const docs = loadBlocks('docs/guides/import.md');
const { fromBetterAuth } = docs('better-auth.ts');
const { importAll } = docs('import-all.ts');
const { readCsv } = docs('read-csv.ts');

const ALL = 'SELECT * FROM passkey';
const KEYS = [
  { algorithm: 'ES256', name: 'Work, "old"', aaguid: 'ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4' },
  { algorithm: 'EdDSA', name: 'Clé', backupEligible: false },
  { algorithm: 'RS256' },
];

const run = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' });
const psql = (url, ...args) => run('psql', '--no-psqlrc', url, ...args);

function mariadb(url) {
  const { hostname, port, username, password, pathname } = new URL(url);
  const account = [`--user=${username}`, `--password=${password}`, pathname.slice(1)];
  const options = ['--default-character-set=utf8mb4', '--batch', '--execute', ALL];
  return run('mariadb', `--host=${hostname}`, `--port=${port}`, ...account, ...options);
}

async function query(options) {
  const source = await new DataSource({ ...options, timezone: 'Z' }).initialize();
  return source.query(ALL).finally(() => source.destroy());
}

const BY_DRIVER = {
  'the driver': query,
  'JSON.stringify': async (options) => JSON.parse(JSON.stringify(await query(options))),
};
const EXPORTS = {
  postgres: {
    ...BY_DRIVER,
    'psql --csv': ({ url }) => readCsv(psql(url, '--csv', '-c', ALL)),
    'psql --csv, with a row of empty cells and mixed line ends': ({ url }) =>
      readCsv(psql(url, '--csv', '-c', ALL).replace('\n', `\r\n${','.repeat(10)}\n`)),
    json_agg: ({ url }) => JSON.parse(psql(url, '-Atc', 'SELECT json_agg(p) FROM passkey p')),
  },
  mariadb: {
    ...BY_DRIVER,
    'mariadb --batch': ({ url }) =>
      parse(mariadb(url), { columns: true, delimiter: '\t', quote: false }),
  },
};

describe.each(Object.keys(EXPORTS))("Better Auth's table on %s", (type) => {
  const owners = [];
  let database, server;

  beforeAll(async () => {
    database = await createDatabase(type);
    server = fork(join(__dirname, 'better-auth.main.mjs'), [database.options.url], {
      execArgv: [],
    });
    const [port] = await once(server, 'message');
    for (const { name, ...key } of KEYS) {
      const settings = { origin: ORIGIN, headers: { origin: ORIGIN }, ...key };
      const visitor = new Visitor(`http://127.0.0.1:${port}`, settings);
      const account = { name: 'Ada', email: visitor.username, password: 'an old password' };
      const { user } = (await visitor.post('/api/auth/sign-up/email', account)).body;
      const { body: options } = await visitor.get('/api/auth/passkey/generate-register-options');
      const creation = { name, response: visitor.authenticator.create(options) };
      const { body: stored } = await visitor.post(
        '/api/auth/passkey/verify-registration',
        creation,
      );
      owners.push({ visitor, oldId: user.id, stored });
    }
  });

  afterAll(async () => {
    server.kill();
    await database.drop();
  });

  it.each(Object.keys(EXPORTS[type]))('signs in here after an export by %s', async (way) => {
    const exported = await EXPORTS[type][way](database.options);
    await withApp({}, {}, async (app) => {
      const ids = new Map();
      for (const { visitor, oldId } of owners)
        ids.set(oldId, (await app.passkeys.createUser({ username: visitor.username })).id);
      const rows = exported.map((row) => ({ ...fromBetterAuth(row), userId: ids.get(row.userId) }));

      for (const dryRun of [true, false])
        expect(await importAll(app.passkeys, rows, dryRun)).toMatchObject({
          created: 3,
          refused: [],
        });

      for (const { visitor, oldId, stored } of owners) {
        const answer = await visitor.elsewhere(app.url).signIn();
        expect(outcome(answer)).toBe('200');
        expect(answer.body.user.id).toBe(ids.get(oldId));
        expect(answer.body.passkey).toMatchObject({
          name: stored.name ?? 'Passkey',
          backupEligible: stored.deviceType === 'multiDevice',
          transports: stored.transports.split(','),
          createdAt: stored.createdAt,
        });
      }
    });
  });
});
