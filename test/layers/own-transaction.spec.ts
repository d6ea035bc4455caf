// Apps whose `create` writes through their own ORM, and not through plain SQL.
import { MikroORM } from '@mikro-orm/postgresql';
import { eq } from 'drizzle-orm';
import { PasskeyUsers } from 'nestjs-passkeys';
import * as adapters from 'nestjs-passkeys/databases';
import { checkDatabase } from 'nestjs-passkeys/testing';
import { loadBlocks } from '../docs/code-blocks.js';
import { withApp } from '../support/app.js';
import { newUsername, outcome } from '../support/visitor.js';
import { useLayer } from './support.js';

const block = loadBlocks('docs/getting-started/prisma.md');
const MEMBERS = {
  postgres: `CREATE TABLE member (id serial PRIMARY KEY, email text UNIQUE, "passwordHash" text, state text, "createdAt" timestamp)`,
  mariadb: `CREATE TABLE member (id int AUTO_INCREMENT PRIMARY KEY, email varchar(255) UNIQUE, passwordHash text, state text, createdAt datetime)`,
};

const providing = (provide, useValue) => ({
  module: class ClientModule {},
  providers: [{ provide, useValue }],
  exports: [provide],
});

function prismaApp({ client }) {
  const { PrismaService } = block('prisma.module.ts');
  return { users: block('app.users.ts').AppUsers, imports: [providing(PrismaService, client)] };
}

function drizzleApp({ client }, type) {
  const core = require(type === 'postgres' ? 'drizzle-orm/pg-core' : 'drizzle-orm/mysql-core');
  const member = (core.pgTable ?? core.mysqlTable)('member', {
    id: core.serial(),
    email: core.text(),
  });
  const find = async (db, column, value) =>
    (await db.select().from(member).where(eq(column, value)))[0] ?? null;
  return {
    users: class extends PasskeyUsers<any, any> {
      findById = (id) => find(client, member.id, Number(id));
      findByUsername = (email) => find(client, member.email, email);
      describe = ({ id, email }) => ({ id, username: email });
      override async create({ username }, tx) {
        await tx.insert(member).values({ email: username });
        return find(tx, member.email, username);
      }
    },
  };
}

describe.each([
  ['prisma', 'postgres', prismaApp],
  ['prisma', 'mariadb', prismaApp],
  ['drizzle', 'postgres', drizzleApp],
  ['drizzle', 'mariadb', drizzleApp],
])('a sign-up through %s on %s', (name, type, wiringOf) => {
  const layer = useLayer(name, type);

  it('is all or nothing', async () => {
    await layer.sql(layer.client, MEMBERS[type]);
    const database = adapters[layer.adapter](layer.client, { migrate: true });
    await withApp(
      { database, dataSource: undefined, ...wiringOf(layer, type) },
      {},
      async (app) => {
        const member = await app.member();
        // A credential ID that is taken is noticed after the user is written.
        const key = { credentialId: member.passkey.credentialId };
        expect(outcome(await app.visitor().signUp({ key }))).toBe('409 credential_exists');

        const username = newUsername();
        const bodies = [app.visitor(), app.visitor()].map((twin) =>
          twin.answer('register', { username }),
        );
        const twins = (await Promise.all(bodies)).map((body) =>
          app.visitor().post('register', body),
        );
        expect((await Promise.all(twins)).map(outcome).toSorted()).toEqual([
          '201',
          '409 username_taken',
        ]);
        expect(await layer.sql(layer.client, 'SELECT email FROM member ORDER BY id')).toEqual([
          { email: member.username },
          { email: username },
        ]);
        expect(outcome(await member.signIn())).toBe('200');
      },
    );
  });
});

describe("the Prisma page's users port", () => {
  const layer = useLayer('prisma', 'postgres');
  const { AppUsers } = block('app.users.ts');
  const withUsers = (users, test) => {
    const database = adapters.prismaDatabase(layer.client, { migrate: true });
    return withApp({ database, dataSource: undefined, ...prismaApp(layer), users }, {}, test);
  };
  beforeAll(() => layer.sql(layer.client, MEMBERS.postgres));

  it('refuses a name that is no address', () =>
    withUsers(AppUsers, async (app) => {
      expect(outcome(await app.visitor().signUp({ begin: { username: 'ada' } }))).toBe('400');
    }));

  it("has the reason of Prisma's error logged, and none of the call's values", () => {
    class Mistaken extends AppUsers {
      create = ({ username }, tx) => tx.user.create({ data: { email: username, nick: 'private' } });
    }
    return withUsers(Mistaken, async (app) => {
      expect(outcome(await app.visitor().signUp())).toBe('503 store_unavailable');
      expect(app.logs).toEqual([expect.stringContaining('Unknown argument `nick`')]);
      expect(app.logs.join()).not.toMatch(/private|@example/);
    });
  });
});

describe('the MikroORM recipe', () => {
  const layer = useLayer('pg', 'postgres');
  const { MikroDatabase } = loadBlocks('docs/guides/database.md')('mikro.database.ts');
  let orm;
  beforeAll(async () => {
    const discovery = { warnWhenNoEntities: false };
    orm = await MikroORM.init({ clientUrl: layer.database.options.url, discovery });
  });
  afterAll(() => orm.close());

  it('keeps the contract', () =>
    expect(checkDatabase(new MikroDatabase(orm))).resolves.toBeUndefined());

  it('signs a user up and in', () => {
    const wiring = {
      database: MikroDatabase,
      dataSource: undefined,
      imports: [providing(MikroORM, orm)],
    };
    return withApp(wiring, {}, async (app) => {
      expect(outcome(await (await app.member()).signIn())).toBe('200');
      expect(await layer.sql(layer.client, 'SELECT id FROM passkeys.passkey_user')).toHaveLength(1);
    });
  });
});
