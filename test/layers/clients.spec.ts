// Clients as apps provide them, and not as their libraries first hand them out.
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PASSKEY_MIGRATIONS, PasskeyModule, PasskeyService } from 'nestjs-passkeys';
import * as adapters from 'nestjs-passkeys/databases';
import { DataSource } from 'typeorm';
import { ORIGIN, SECRET, withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { newUsername, outcome } from '../support/visitor.js';
import { useLayer } from './support.js';

const providing = (provide, useValue) => ({
  module: class ClientModule {},
  providers: [{ provide, useValue }],
  exports: [provide],
});

/** A sign-up and a guarded request; then a call that is rolled back with the app's transaction. */
function expectToServe(adapter, client, transaction) {
  const database = adapters[adapter]('CLIENT', { migrate: true });
  const wiring = { database, dataSource: undefined, imports: [providing('CLIENT', client)] };
  return withApp(wiring, {}, async (app) => {
    expect(await (await app.member()).isSignedIn()).toBe(true);
    const username = newUsername();
    const create = (given) => app.passkeys.createUser({ username }, { transaction: given });
    await expect(create(client)).rejects.toThrow('must be an open transaction');
    await expect(
      transaction((tx) => create(tx).then(() => Promise.reject(new Error('Undo.')))),
    ).rejects.toThrow('Undo.');
    expect(outcome(await app.visitor().signUp({ begin: { username } }))).toBe('201');
    expect(app.logs).toEqual([]);
  });
}

describe('Prisma', () => {
  const layer = useLayer('prisma', 'postgres');

  it('serves with an extension', () => {
    const client = layer.client.$extends({
      query: { $allOperations: ({ args, query }) => query(args) },
    });
    return expectToServe('prismaDatabase', client, (work) => client.$transaction(work));
  });
});

describe('on a pool of pg', () => {
  const layer = useLayer('pg', 'postgres');

  it('Drizzle with replicas uses only the primary', () => {
    const { drizzle } = require('drizzle-orm/node-postgres');
    const primary = drizzle(layer.client, { casing: 'snake_case' });
    const client = require('drizzle-orm/pg-core').withReplicas(primary, [drizzle.mock()]);
    return expectToServe('drizzleDatabase', client, (work) => client.transaction(work));
  });

  it("a connection is not lent again while it runs a statement that pg's own timeout gave up", async () => {
    const { url: connectionString } = layer.database.options;
    const pool = new (require('pg').Pool)({ connectionString, max: 1, query_timeout: 500 });
    const database = new (adapters.pgDatabase(pool))();
    const run = (sql) =>
      database.run({ sql, parameters: [], returnsRows: true, timeoutMs: 30_000 });
    try {
      await expect(run('SELECT pg_sleep(20)')).rejects.toThrow('timeout');
      expect(pool.totalCount).toBe(0);
    } finally {
      await pool.end();
    }
  });
});

describe('a callback pool of mysql2', () => {
  const layer = useLayer('mysql2', 'mariadb');

  it('serves by itself', () =>
    expectToServe('mysqlDatabase', layer.client.pool, layer.transaction));

  it('serves under Drizzle', () => {
    const client = require('drizzle-orm/mysql2').drizzle(layer.client.pool);
    return expectToServe('drizzleDatabase', client, (work) => client.transaction(work));
  });
});

describe('TypeORM', () => {
  it('with `manualInitialization` refuses with a 503 until the app has connected', async () => {
    const imports = [
      TypeOrmModule.forRoot({
        type: 'sqljs',
        manualInitialization: true,
        autoLoadEntities: true,
        migrations: PASSKEY_MIGRATIONS,
        migrationsRun: true,
      }),
      PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET }),
    ];
    const module = await Test.createTestingModule({ imports }).compile();
    const nest = await module.createNestApplication({ logger: false }).init();
    const ask = () => nest.get(PasskeyService).listPasskeys('ada');
    try {
      await expect(ask()).rejects.toMatchObject({ status: 503 });
      await nest.get(DataSource).initialize();
      expect(await ask()).toEqual([]);
    } finally {
      await nest.close();
    }
  });

  it('lets a subscriber send statements of its own beside ours', async () => {
    const database = await createDatabase('postgres');
    await withApp({}, { database }, async (app) => {
      const member = await app.member();
      app.dataSource.subscribers.push({
        beforeQuery: ({ query, queryRunner }) =>
          query.startsWith('SET') || queryRunner.query("SET app.a = '1'; SET app.b = '2'"),
      });
      expect(outcome(await member.get('session'))).toBe('200');
    }).finally(database.drop);
  });
});

it("a guarded request is answered while an app's test has faked the timers", () =>
  withApp({}, {}, async (app) => {
    const member = await app.member();
    jest.useFakeTimers({ doNotFake: ['nextTick'] });
    expect(await member.isSignedIn().finally(() => jest.useRealTimers())).toBe(true);
  }));
