// Commits that the data layer reports, and that did not take place.
import * as adapters from 'nestjs-passkeys/databases';
import { checkDatabase } from 'nestjs-passkeys/testing';
import { useStoreServer } from '../faults/support/store-server.js';
import { startApp, withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { ownApp } from '../support/own-app.js';
import { outcome, times } from '../support/visitor.js';
import { connect } from './connect.cjs';
import { PAIRS } from './support.js';

const ALL = [['typeorm', 'postgres'], ['typeorm', 'mariadb'], ...PAIRS];

describe.each(ALL)(
  'on %s and %s, a hook that catches what ended the transaction',
  (layer, type) => {
    const own = ownApp();
    let database, app;
    beforeAll(async () => {
      database = await createDatabase(type);
      app = await startApp(own.options, { ...own.extra, layer, database });
    });
    afterAll(() => app.close().finally(database.drop));
    afterEach(() => jest.restoreAllMocks());

    /** On Postgres any error ends a transaction. On MariaDB a deadlock does. */
    async function catchFatalError(tx) {
      const sql = (text) => (app.layer ? app.layer.sql(tx, text) : tx.query(text));
      if (type === 'postgres') return sql("INSERT INTO member (email) VALUES ('a'), ('a')");
      await app.dataSource.query("INSERT IGNORE INTO member (email) VALUES ('a'), ('b')");
      const touch = (email) => `UPDATE member SET state = UUID() WHERE email = '${email}'`;
      await sql(touch('a'));
      await app.dataSource.transaction(async (rival) => {
        // The server keeps the transaction that has written more.
        await rival.query('INSERT INTO member (email) SELECT UUID() FROM seq_1_to_200');
        await rival.query(touch('b'));
        await Promise.allSettled([rival.query(touch('a')), sql(touch('b'))]);
      });
    }

    function afterHook(name) {
      const { prototype } = own.options.users;
      const original = prototype[name];
      jest.spyOn(prototype, name).mockImplementation(async function (...args) {
        const result = await original.apply(this, args);
        await catchFatalError(args.at(-1)).catch(() => undefined);
        return result;
      });
    }

    it('fails the enrollment, announces nothing, and leaves the link to be used again', async () => {
      const thief = await app.member();
      const { id } = thief.user;
      const { token } = await app.passkeys.createEnrollment(id, { revokeExisting: true });
      const announced = app.eventsOf(id).length;
      afterHook('enrolled');
      expect(outcome(await app.visitor().enroll(token))).toBe('503 store_unavailable');
      expect(app.eventsOf(id)).toHaveLength(announced);
      // postgres.js throws the caught error again by itself.
      expect(app.logs.join()).toMatch(
        /The transaction was rolled back|PostgresError: duplicate key/,
      );

      jest.restoreAllMocks();
      expect(outcome(await app.visitor().enroll(token))).toBe('201');
      expect(outcome(await thief.signIn())).toBe('401 credential_unknown');
    });

    it('fails the sign-up, and leaves no account or key without its user', async () => {
      const before = await app.dump();
      afterHook('create');
      expect(outcome(await app.visitor().signUp())).toBe('503 store_unavailable');
      expect(await app.dump()).toEqual(before);
    });
  },
);

describe('postgres.js, with prepared statements, behind PgBouncer', () => {
  const bouncer = useStoreServer('pgbouncer');
  let direct, url;
  beforeAll(async () => {
    direct = await createDatabase('postgres');
    url = Object.assign(new URL(bouncer.url), {
      pathname: new URL(direct.options.url).pathname,
    }).href;
    await withApp({}, { database: direct }, () => {});
  });
  afterAll(() => direct.drop());

  it('answers 201 to the sign-ups that it has stored, and to no other', () => {
    const database = { options: { ...direct.options, url } };
    return withApp({}, { layer: 'drizzle-postgres-js', database }, async (app) => {
      const answers = [];
      for (let round = 0; round < 6; round++)
        answers.push(...(await Promise.all(times(10, () => app.visitor().signUp()))));
      const accepted = answers.filter(({ status }) => status === 201);
      expect((await app.rows('passkey_user')).map(({ id }) => id).toSorted()).toEqual(
        accepted.map(({ body }) => body.user.id).toSorted(),
      );
      expect(app.logs.join()).toContain('give postgres.js prepare: false');
    });
  });

  it('fails checkDatabase, until it has prepare: false', async () => {
    const check = (prepare) => {
      const pool = require('postgres')(url, { prepare, onnotice() {} });
      const db = require('drizzle-orm/postgres-js').drizzle(pool);
      return checkDatabase(adapters.drizzleDatabase(db)).finally(() => pool.end());
    };
    await expect(check(true)).rejects.toThrow('the adapter must');
    await expect(check(false)).resolves.toBeUndefined();
  });
});

it.each(['prisma', 'drizzle'])(
  "%s's query_timeout is named at boot, unless the server gives up first",
  async (name) => {
    const database = await createDatabase('postgres');
    async function logWith(statementTimeout) {
      const url = `${database.options.url}?options=-c%20statement_timeout=${statementTimeout}`;
      const layer = connect(name, { type: 'postgres', url, queryTimeoutMs: 9000 });
      const options = { database: adapters[layer.adapter](layer.client), dataSource: undefined };
      const app = await startApp(options, { database });
      await app.close().finally(layer.close);
      return app.logs.join();
    }
    const logs = [await logWith(0), await logWith(9000), await logWith(8000)];
    await database.drop();
    const advice = expect.stringContaining('Set statement_timeout below 9000 ms');
    expect(logs).toEqual([advice, advice, '']);
  },
);
