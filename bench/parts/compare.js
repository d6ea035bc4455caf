import { createDatabase } from '../database.js';
import { FLOWS, newAuthenticator } from '../flows.js';
import { alternate, eachClient } from '../load.js';
import { createMongoDatabase } from '../mongo.js';
import { check, ms, number, printTable, progress } from '../report.js';
import { startServer } from '../server.js';
import { CLIENTS, WARM_UP } from '../settings.js';

/** The last is what the others are compared with. */
const SIDES = [
  ['nestjs-passkeys', 'nestjs-passkeys'],
  ['with `shareSessionReads`', 'nestjs-passkeys', 'shared'],
  ['with your own JWTs', 'nestjs-passkeys', 'jwt'],
  ['on `pgDatabase`', 'nestjs-passkeys', 'pg'],
  ['on `prismaDatabase`', 'nestjs-passkeys', 'prisma'],
  ['Better Auth', 'better-auth'],
];

const SIDES_ON_MONGO = [
  ['nestjs-passkeys', 'nestjs-passkeys', 'mongo'],
  ['Better Auth', 'better-auth', 'mongo'],
];

async function prepare([title, name, setup], cleanup) {
  const database = await (setup === 'mongo' ? createMongoDatabase : createDatabase)(cleanup);
  const server = await startServer(name, database, cleanup, setup);
  const flow = FLOWS[name];
  const members = await eachClient(async (client) => {
    const authenticator = newAuthenticator();
    await flow.signUp(server, authenticator, `user-${client}@example.com`);
    return { authenticator, cookie: await flow.signIn(server, authenticator) };
  });
  return { title, server, flow, members, clock: database.clock, version: database.version };
}

/** Resolves to the queries of each setup for one client. */
async function measure(title, database, sides, warmUp, operation) {
  const contenders = sides.map((side) => ({
    ...side,
    operation: (client) => operation(side, side.members[client]),
  }));
  const rows = [];
  let results;
  for (const clients of [CLIENTS, 1]) {
    progress(`${title}, ${clients} at once`);
    results = await alternate(contenders, clients === 1 ? warmUp / 10 : warmUp, clients);
    const theirs = results.at(-1);
    for (const [index, result] of results.entries()) {
      rows.push([
        clients,
        sides[index].title,
        ms(result.nodeMs, 2),
        ms(result.databaseMs, 2),
        `${ms(result.cpuMs, 2)} (${result.cpuRange.map((value) => number(value, 2)).join(' to ')})`,
        number(theirs.cpuMs / result.cpuMs, 1),
        number(result.queries, 1),
        number(result.perSecond),
        ms(result.p50),
      ]);
    }
  }
  const head = ['Node', database, 'Both (range)', 'Times less', 'Queries', 'Per second', 'p50'];
  printTable(title, ['Clients', 'Setup', ...head], rows);
  // Rounded, because the sweep of expired rows adds a few queries a minute.
  return results.map(({ queries }) => Math.round(queries));
}

/** Sign-in and a guarded request, beside Better Auth. */
export async function compare(cleanup) {
  const sides = await Promise.all(SIDES.map((side) => prepare(side, cleanup)));
  await compareOn('Postgres', sides, { signInQueries: 4 });
}

/** As `compare`. */
export async function mongodb(cleanup) {
  const sides = await Promise.all(SIDES_ON_MONGO.map((side) => prepare(side, cleanup)));
  await compareOn('MongoDB', sides, {
    signInQueries: 6,
    suffix: `, on MongoDB ${sides[0].version}`,
  });
}

async function compareOn(database, sides, { signInQueries, suffix = '' }) {
  const [{ server, flow, members }] = sides;

  const before = await server.usage();
  await flow.challenge(server);
  check((await server.usage()).queries === before.queries, 'a challenge cost a query.');

  const signIn = await measure(
    `Sign-in, both requests${suffix}`,
    database,
    sides,
    WARM_UP.signIn,
    (side, { authenticator }) => side.flow.signIn(side.server, authenticator),
  );
  const most = Math.max(...signIn.slice(0, -1));
  check(most <= signInQueries, `a sign-in cost ${most} queries.`);
  const [guarded] = await measure(
    `Guarded request${suffix}`,
    database,
    sides,
    WARM_UP.guarded,
    (side, { cookie }) => side.server.send('GET', '/notes', { cookie }),
  );
  check(guarded <= 1, `a guarded request cost ${guarded} queries.`);

  // Nothing above came from a cache.
  const [{ cookie }] = members;
  await flow.signOut(server, cookie);
  await server.send('GET', '/notes', { cookie, expected: 401 });
}
