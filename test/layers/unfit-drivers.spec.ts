// None of these clients connects: each is refused, or fails its trial, without a server of its kind.
import { drizzleDatabase, pgDatabase, prismaDatabase } from 'nestjs-passkeys/databases';
import { withApp } from '../support/app.js';
import { useLayer } from './support.js';

const NOWHERE = 'postgres://user:password@127.0.0.1:1/db';
const boot = (database, test = (_app) => {}) =>
  withApp({ database, dataSource: undefined }, {}, test);
const drizzleOn = (driver, ...args) => require(`drizzle-orm/${driver}`).drizzle(...args);

function prismaOn(adapter) {
  const { PrismaClient } = require('@prisma/client');
  return new PrismaClient({ adapter });
}

it.each([
  ['neon-http', NOWHERE, 'use neon-serverless'],
  ['planetscale-serverless', NOWHERE.replace('postgres', 'mysql'), 'use mysql2'],
  ['pg-proxy', async () => ({ rows: [] }), 'Use node-postgres'],
  ['mysql-proxy', async () => ({ rows: [] }), 'Use mysql2'],
])('Drizzle on %s stops the boot, which names the driver and another', (driver, client, fix) =>
  expect(boot(drizzleDatabase(drizzleOn(driver, client)))).rejects.toThrow(
    new RegExp(`through ${driver}\\..*${fix}`),
  ),
);

it("Prisma on Neon's HTTP driver stops the boot", () => {
  const { PrismaNeonHttp } = require('@prisma/adapter-neon');
  return expect(boot(prismaDatabase(prismaOn(new PrismaNeonHttp(NOWHERE, {}))))).rejects.toThrow(
    'through PrismaNeonHttp. For Neon, use PrismaNeon or PrismaPg',
  );
});

describe('on Postgres', () => {
  const layer = useLayer('pg', 'postgres');

  it('any other driver that has no transactions is named in the log at boot', async () => {
    await boot(pgDatabase(layer.client, { migrate: true }));
    class HttpDatabase extends pgDatabase(layer.client) {
      transaction = () => Promise.reject(new Error('No transactions over HTTP.'));
    }
    await boot(HttpDatabase, (app) =>
      expect(app.logs).toEqual([expect.stringMatching(/HttpDatabase.*No transactions over HTTP/)]),
    );
  });
});

describe("with our tables in the schema that Prisma's driver was given", () => {
  const layer = useLayer('pg', 'postgres');

  it('the log names the option that finds them, and then they serve', async () => {
    await layer.client.query('CREATE SCHEMA shop');
    await boot(pgDatabase(layer.client, { schema: 'shop', migrate: true }));
    const { PrismaPg } = require('@prisma/adapter-pg');
    const connectionString = layer.database.options.url;
    const client = prismaOn(new PrismaPg({ connectionString }, { schema: 'shop' }));
    try {
      await boot(prismaDatabase(client), (app) =>
        expect(app.logs).toContainEqual(
          expect.stringContaining("give the adapter { schema: 'shop' }"),
        ),
      );
      await boot(prismaDatabase(client, { schema: 'shop' }), async (app) => {
        expect(await (await app.member()).isSignedIn()).toBe(true);
        expect(app.logs).toEqual([]);
      });
    } finally {
      await client.$disconnect();
    }
  });
});
