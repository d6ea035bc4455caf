import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PasskeyDatabase } from 'nestjs-passkeys';
import * as adapters from 'nestjs-passkeys/databases';
import { checkDatabase } from 'nestjs-passkeys/testing';
import { withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { connect } from './connect.cjs';
import { PAIRS, useLayer } from './support.js';

describe.each(PAIRS)('%s on %s', (name, type) => {
  const layer = useLayer(name, type);

  it('keeps the contract', () =>
    expect(checkDatabase(adapters[layer.adapter](layer.client))).resolves.toBeUndefined());
});

it('Prisma on SQLite keeps the contract', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'passkeys-sqlite-'));
  const { client, close } = connect('prisma', { type: 'sqlite', url: `file:${folder}/test.db` });
  try {
    await expect(checkDatabase(adapters.prismaDatabase(client))).resolves.toBeUndefined();
  } finally {
    await close();
    rmSync(folder, { recursive: true });
  }
});

it.each(['sqlite', 'postgres', 'mariadb'])('TypeORM on %s keeps the contract', async (type) => {
  const database = await createDatabase(type);
  await withApp({}, { database }, (app) =>
    expect(checkDatabase(app.nest.get(PasskeyDatabase))).resolves.toBeUndefined(),
  ).finally(database.drop);
});

describe('checkDatabase', () => {
  const layer = useLayer('mysql2', 'mariadb');

  it.each<[string, (sound) => object]>([
    [
      'count the rows',
      (sound) => ({ run: (s, tx) => sound.run(s, tx).then((r) => (s.returnsRows ? r : 1)) }),
    ],
    [
      "driver's error",
      (sound) => ({
        run: (s, tx) => sound.run(s, tx).catch(() => Promise.reject(new Error('Failed.'))),
      }),
    ],
    ['roll a transaction back', (sound) => ({ run: (statement) => sound.run(statement) })],
    [
      'store every commit',
      (sound) => {
        let count = 0;
        const undo = (work) => (tx) => work(tx).finally(() => tx.query('ROLLBACK'));
        return {
          transaction: (work, how) => sound.transaction(++count === 20 ? undo(work) : work, how),
        };
      },
    ],
    [
      'store all of a transaction or none',
      (sound) => ({
        run: (s, tx) =>
          sound.run(s, tx).catch(async (error) => {
            await tx?.query('ROLLBACK');
            throw error;
          }),
      }),
    ],
    ['READ COMMITTED', () => ({ transaction: layer.transaction })],
  ])('names the rule about "%s" to an adapter that breaks it', async (rule, faultIn) => {
    const sound = new (adapters.mysqlDatabase(layer.client))();
    const faulty = Object.assign(Object.create(sound), faultIn(sound));
    await expect(checkDatabase(faulty)).rejects.toThrow(rule);
    expect(await layer.sql(layer.client, 'SHOW TABLES')).toEqual([]);
  });
});

describe('an adapter', () => {
  const boot = (database, options = {}) =>
    withApp({ database, dataSource: undefined, ...options }, {}, () => {});
  const { Client, Pool } = require('pg');

  it.each([
    [() => adapters.pgDatabase(undefined), 'look for a circular import'],
    [() => adapters.pgDatabase(new Client()), 'needs a Pool of pg'],
    [() => adapters.mysqlDatabase(new Pool()), 'needs a pool of mysql2'],
    [() => adapters.prismaDatabase(new Pool()), 'needs a PrismaClient'],
    [() => adapters.drizzleDatabase(new Pool()), 'needs what drizzle() returns'],
    [
      () => adapters.drizzleDatabase(require('drizzle-orm/node-postgres').drizzle(new Client())),
      'needs a pool under it',
    ],
    [() => adapters.pgDatabase(new Pool(), { dialect: 'mysql' }), '`database.dialect` must be'],
    [
      () => adapters.pgDatabase(new Pool(), { tablePrefix: 'a"b' }),
      '`database.tablePrefix` must be',
    ],
    [() => adapters.pgDatabase(new Pool(), { schema: 'a.b' }), '`database.schema` must be'],
    [
      () => adapters.pgDatabase(new Pool(), { migrate: 'false' } as any),
      '`database.migrate` must be',
    ],
    [
      () => adapters.pgDatabase(new Pool(), { prefix: 'a' } as any),
      '`database.prefix` is not an option',
    ],
    [() => adapters.pgDatabase, '`database` must be'],
    [() => undefined, '`database` must be a class'],
  ])('that is set up wrongly stops the boot (%#)', (adapter, message) =>
    expect((async () => boot(adapter()))()).rejects.toThrow(message),
  );

  it('cannot stand beside `dataSource`', () =>
    expect(boot(adapters.pgDatabase(new Pool()), { dataSource: 'main' })).rejects.toThrow(
      '`dataSource` is for TypeORM',
    ));
});
