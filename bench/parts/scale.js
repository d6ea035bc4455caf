import { createDatabase } from '../database.js';
import { FLOWS } from '../flows.js';
import { alternate } from '../load.js';
import { explainStatements } from '../plans.js';
import { PER_USER, populate } from '../population.js';
import { ms, number, printTable, progress } from '../report.js';
import { startServer } from '../server.js';
import { IS_QUICK, WARM_UP } from '../settings.js';

const SIZES = IS_QUICK ? [100, 1000] : [100_000, 1_000_000];
const OPERATIONS = [
  {
    name: 'Sign-in',
    warmUp: WARM_UP.signIn,
    operation: ({ server, users }) =>
      FLOWS['nestjs-passkeys'].signIn(server, users.anyAuthenticator()),
  },
  {
    name: 'Guarded request',
    warmUp: WARM_UP.guarded,
    operation: ({ server, users }) => server.send('GET', '/notes', { cookie: users.anyCookie() }),
  },
];

async function printSizes({ query }) {
  const rows = await query(
    `SELECT relname, pg_table_size(oid) / reltuples AS data, pg_indexes_size(oid) / reltuples AS indexes
     FROM pg_class WHERE relname = ANY($1) ORDER BY 1`,
    [[...PER_USER, 'passkey_spent_challenge', 'passkey_recovery_code']],
  );
  printTable(
    'Size on disk',
    ['Table', 'Bytes a row', 'Index bytes a row', 'Ten million rows'],
    rows.map(({ relname, data, indexes }) => [
      `\`${relname}\``,
      number(data),
      number(indexes),
      `${number(((data + indexes) * 1e7) / 1e9, 1)} GB`,
    ]),
  );
}

/** Random users of a small and a large database, then the plans in the large one. */
export async function scale(cleanup) {
  const sides = [];
  for (const size of SIZES) {
    progress(`Filling a database with ${number(size)} users`);
    const database = await createDatabase(cleanup);
    const server = await startServer('nestjs-passkeys', database, cleanup);
    sides.push({ database, server, users: await populate(database, size) });
  }
  const large = sides[1].database;
  // Otherwise Postgres would write the load out during the rounds.
  await large.query('CHECKPOINT');
  await printSizes(large);

  const rows = [];
  for (const { name, warmUp, operation } of OPERATIONS) {
    progress(`${name} at both sizes`);
    const results = await alternate(
      sides.map((side) => ({ ...side, operation: () => operation(side) })),
      warmUp,
    );
    for (const [index, { queries, perSecond, p50, p99 }] of results.entries()) {
      rows.push([
        name,
        number(SIZES[index]),
        number(queries, 1),
        number(perSecond),
        ms(p50),
        ms(p99),
      ]);
    }
  }
  printTable(
    'Ten times the passkeys',
    ['Operation', 'Passkeys', 'Queries', 'Per second', 'p50', 'p99'],
    rows,
  );

  progress('Query plans');
  await explainStatements(large);
}
