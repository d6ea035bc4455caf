// Apps that keep each customer in a schema of its own, and choose it by async context.
import { AsyncLocalStorage } from 'node:async_hooks';
import { getDataSourceToken } from '@nestjs/typeorm';
import { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS, PasskeySessionService } from 'nestjs-passkeys';
import { DataSource } from 'typeorm';
import { ORIGIN, withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { cookieOf, tally, times } from '../support/visitor.js';

const CUSTOMERS = ['acme', 'globex'];
const customer = new AsyncLocalStorage<string>();
const configure = (nest) =>
  nest.use(({ headers }, _, next) => customer.run(headers['x-customer'], next));

let database;
const dataSources = {};
beforeAll(async () => {
  database = await createDatabase('postgres');
  for (const schema of ['public', ...CUSTOMERS]) {
    const tables = { entities: PASSKEY_ENTITIES, migrations: PASSKEY_MIGRATIONS };
    dataSources[schema] = new DataSource({ ...database.options, schema, ...tables });
    await dataSources[schema].initialize();
    await dataSources[schema].query(`CREATE SCHEMA IF NOT EXISTS ${schema}`);
    await dataSources[schema].runMigrations();
  }
});
afterAll(async () => {
  await Promise.all(Object.values<DataSource>(dataSources).map((each) => each.destroy()));
  await database.drop();
});

function setSearchPath({ driver }) {
  const obtain = driver.obtainMasterConnection.bind(driver);
  driver.obtainMasterConnection = async () => {
    const lease = await obtain();
    await lease[0].query(`SET search_path = ${customer.getStore() ?? 'public'}`);
    return lease;
  };
}

async function expectKeptApart(app) {
  const member = await app.member({ headers: { 'x-customer': 'acme' } });
  const sessions = app.nest.get(PasskeySessionService);
  // Not over HTTP, so that each pair is sure to ask in one turn of the event loop.
  const ask = (name) =>
    customer
      .run(name, () => sessions.current({ headers: cookieOf(member) }))
      .then(
        () => ({ status: 200 }),
        (refusal) => ({ status: refusal.status, body: refusal }),
      );
  const pairs = times(50, () => CUSTOMERS.map(ask));
  const tallies = await Promise.all([0, 1].map((at) => tally(pairs.map((pair) => pair[at]))));
  expect(tallies).toEqual([{ 200: 50 }, { '401 session_required': 50 }]);
}

describe("one customer's token, sent to two customers at once, opens only its own", () => {
  it('where the app sets search_path', () =>
    withApp({}, { database, configure }, async (app) => {
      setSearchPath(app.dataSource);
      await expect(expectKeptApart(app)).resolves.toBeUndefined();
    }));

  it('where the data source stands for one of several', () => {
    const current = new Proxy(dataSources['public'], {
      get: (outside, key) => {
        if (key === 'destroy') return () => undefined;
        const chosen = dataSources[customer.getStore()] ?? outside;
        return typeof chosen[key] === 'function' ? chosen[key].bind(chosen) : chosen[key];
      },
    });
    const override = (builder) => builder.overrideProvider(getDataSourceToken()).useValue(current);
    return withApp({}, { database, configure, override }, (app) =>
      expect(expectKeptApart(app)).resolves.toBeUndefined(),
    );
  });
});

it('shareSessionReads shares no query between tenants', () => {
  const relyingParty = ({ headers }) => ({ tenant: headers['x-customer'], origin: ORIGIN });
  const options = { relyingParty, shareSessionReads: true };
  return withApp(options, { database, configure }, async (app) => {
    setSearchPath(app.dataSource);
    const join = (name) => app.member({ headers: { 'x-customer': name } });
    const members = await Promise.all([...CUSTOMERS, ...CUSTOMERS].map(join));
    const read = (member) =>
      customer.run(member.headers['x-customer'], () =>
        app.nest
          .get(PasskeySessionService)
          .current({ headers: { ...member.headers, ...cookieOf(member) } }),
      );
    let answers;
    const queries = await app.queriesOf(
      async () => (answers = await Promise.all(members.map(read))),
    );
    expect(answers.map(({ user }) => user)).toEqual(members.map(({ user }) => user));
    expect(queries).toHaveLength(2);
  });
});
