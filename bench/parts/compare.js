import { createDatabase } from '../database.js';
import { FLOWS, newAuthenticator } from '../flows.js';
import { alternate, eachClient } from '../load.js';
import { megabytes, ms, number, printTable, progress, target, times } from '../report.js';
import { startServer } from '../server.js';
import { WARM_UP } from '../settings.js';

const NAMES = { 'nestjs-passkeys': 'nestjs-passkeys', 'better-auth': 'Better Auth' };

async function prepare(name, cleanup) {
  const server = await startServer(name, await createDatabase(cleanup), cleanup);
  const flow = FLOWS[name];
  const members = await eachClient(async (client) => {
    const authenticator = newAuthenticator();
    await flow.signUp(server, authenticator, `user-${client}@example.com`);
    return { authenticator, cookie: await flow.signIn(server, authenticator) };
  });
  return { server, flow, members };
}

async function measure(title, sides, warmUp, operation) {
  progress(title);
  const results = await alternate(
    sides.map((side) => ({
      ...side,
      operation: (client) => operation(side, side.members[client]),
    })),
    warmUp,
  );
  printTable(
    title,
    ['Library', 'Server CPU', 'Range of rounds', 'Queries', 'Per second', 'p50', 'p99', 'RSS'],
    results.map((result, index) => [
      Object.values(NAMES)[index],
      ms(result.cpuMs, 2),
      result.cpuRange.map((value) => number(value, 2)).join(' to '),
      number(result.queries, 1),
      number(result.perSecond),
      ms(result.p50),
      ms(result.p99),
      megabytes(result.rss),
    ]),
  );
  const [ours, theirs] = results;
  // Rounded, because the sweep of expired rows adds four queries a minute.
  return { ratio: theirs.cpuMs / ours.cpuMs, queries: Number(ours.queries.toFixed(1)) };
}

/** Sign-in and a guarded request, beside Better Auth. */
export async function compare(cleanup) {
  const sides = [];
  for (const name of Object.keys(NAMES)) sides.push(await prepare(name, cleanup));
  const [{ server, flow, members }] = sides;

  const before = await server.usage();
  await flow.challenge(server);
  const challengeQueries = (await server.usage()).queries - before.queries;

  const signIn = await measure(
    'Sign-in, both requests',
    sides,
    WARM_UP.signIn,
    (side, { authenticator }) => side.flow.signIn(side.server, authenticator),
  );
  const guarded = await measure('Guarded request', sides, WARM_UP.guarded, (side, { cookie }) =>
    side.server.send('GET', '/notes', { cookie }),
  );

  const [{ cookie }] = members;
  await flow.signOut(server, cookie);
  const isRevoked = await server.send('GET', '/notes', { cookie, expected: 401 }).then(
    () => true,
    () => false,
  );
  return [
    target(
      'Sign-in: 2.5 times less CPU than Better Auth',
      times(signIn.ratio),
      signIn.ratio >= 2.5,
    ),
    target('Sign-in: at most 4 queries', signIn.queries, signIn.queries <= 4),
    target('Usernameless challenge: no query', challengeQueries, challengeQueries === 0),
    target('Guarded request: 2 times less CPU', times(guarded.ratio), guarded.ratio >= 2),
    target('Guarded request: 1 query', guarded.queries, guarded.queries <= 1),
    target('The first request after a sign-out is refused', isRevoked ? 'yes' : 'no', isRevoked),
  ];
}
