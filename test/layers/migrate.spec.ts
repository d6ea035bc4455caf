import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS } from 'nestjs-passkeys';
import * as adapters from 'nestjs-passkeys/databases';
import { DataSource } from 'typeorm';
import { migrate } from '../../lib/storage/sql/migrate.js';
import { withApp } from '../support/app.js';
import { travel } from '../support/clock.js';
import { createDatabase } from '../support/database.js';
import { outcome, times } from '../support/visitor.js';
import { PAIRS, useLayer } from './support.js';

/** What TypeORM would change to make the tables fit its entities. */
async function driftOf(options) {
  const dataSource = await new DataSource({ ...options, entities: PASSKEY_ENTITIES }).initialize();
  const { upQueries } = await dataSource.driver
    .createSchemaBuilder()
    .log()
    .finally(() => dataSource.destroy());
  return upQueries.map(({ query }) => query);
}

describe.each(PAIRS)('`migrate: true` with %s on %s', (name, type) => {
  const layer = useLayer(name, type);
  const adapter = (options) => new (adapters[layer.adapter](layer.client, options))();
  const sql = (text) => layer.sql(layer.client, text);

  it("makes TypeORM's tables once, when five instances start together", async () => {
    const schema = type === 'postgres' ? 'passkeys' : undefined;
    await Promise.all(times(5, () => migrate(adapter({ schema, tablePrefix: 'app_' }))));
    expect(await driftOf({ ...layer.database.options, schema, entityPrefix: 'app_' })).toEqual([]);
  });

  it('goes on if its first look shows only part of a table that is being created', async () => {
    const port = adapter({ tablePrefix: 'seen_' });
    jest
      .spyOn(port, 'run')
      .mockResolvedValueOnce([{ owner: 'seen_passkey_user', name: 'PRIMARY' }]);
    await migrate(port);
    expect(await sql('SELECT id FROM seen_passkey_user')).toEqual([]);
  });

  it('finishes a run that stopped halfway', async () => {
    await migrate(adapter({}));
    await sql('DROP TABLE passkey_deleted_credential');
    await sql(`ALTER TABLE passkey_user DROP ${type === 'postgres' ? '"wideKey"' : 'wideKey'}`);
    await migrate(adapter({}));
    expect(await driftOf(layer.database.options)).toEqual([]);
  });

  it("refuses to take over a table of the app's that has the same name", async () => {
    await sql('CREATE TABLE own_passkey_token (id integer)');
    await expect(migrate(adapter({ tablePrefix: 'own_' }))).rejects.toThrow(
      'exists and is not ours',
    );
  });
});

describe('on MariaDB, `schema`', () => {
  const layer = useLayer('mysql2', 'mariadb');

  it('is a database, which `migrate: true` creates', async () => {
    const schema = `${new URL(layer.database.options.url).pathname.slice(1)}_own`;
    const database = adapters.mysqlDatabase(layer.client, { schema, migrate: true });
    await withApp({ database, dataSource: undefined }, {}, async (app) => {
      await app.member();
      expect(await layer.sql(layer.client, `SELECT id FROM ${schema}.passkey_user`)).toHaveLength(
        1,
      );
    }).finally(() => layer.sql(layer.client, `DROP DATABASE ${schema}`));
  });
});

it('without `migrate`, the boot says how to get the tables', async () => {
  const database = await createDatabase('postgres');
  await withApp({}, { database, layer: 'pg', typeorm: { migrations: [] } }, (app) =>
    expect(app.logs.join()).toContain('Give the adapter migrate: true'),
  ).finally(database.drop);
});

it('what format 1 stored through TypeORM opens through the pg adapter', async () => {
  const file = join(__dirname, '../stored-format/version-1.json');
  const { tables, held, writtenAt } = JSON.parse(readFileSync(file, 'utf8'));
  const database = await createDatabase('postgres');
  const migrations = PASSKEY_MIGRATIONS.slice(0, 1);
  const before = await new DataSource({
    ...database.options,
    migrations,
    migrationsRun: true,
  }).initialize();
  for (const [table, rows] of Object.entries<object[]>(tables)) {
    const text = `INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $1)`;
    await before.query(text, [JSON.stringify(rows)]);
  }
  await before.destroy();

  travel(writtenAt - Date.now());
  await withApp({}, { database, layer: 'pg' }, async (app) => {
    const owner = Object.assign(app.visitor(), { token: held.bearer });
    expect((await owner.get('credentials')).body.passkeys).toMatchObject(held.passkeys);
    const [key] = held.keys;
    const privateKey = createPrivateKey({ key: key.privateKey, format: 'jwk' });
    owner.authenticator.credentials.push({ ...key, privateKey });
    expect((await owner.signIn()).body.user).toEqual(held.user);
    expect(outcome(await app.visitor().enroll(held.enrollment))).toBe('201');
    expect(await driftOf(database.options)).toEqual([]);
  }).finally(database.drop);
});
