import { createDatabase } from '../database.js';
import { FLOWS, newAuthenticator } from '../flows.js';
import { percentile } from '../load.js';
import { check, megabytes, ms, printTable, progress } from '../report.js';
import { startServer } from '../server.js';
import { ROUNDS } from '../settings.js';

/** What the module adds to the boot of an app on TypeORM, and what its first ceremony adds to that. */
export async function boot(cleanup) {
  progress('Boot');
  const database = await createDatabase(cleanup);
  const rounds = [];
  // The first round makes the tables, and is left out.
  for (let round = 0; round <= ROUNDS; round++) {
    const bare = await startServer('boot', database, cleanup);
    const without = await bare.usage({ collectGarbage: true });
    await cleanup.pop()();
    const server = await startServer('boot', database, cleanup, 'passkeys');
    const booted = await server.usage({ collectGarbage: true });
    check(booted.heavy.length === 0, `the boot loaded ${booted.heavy.join(', ')}.`);
    const start = performance.now();
    await FLOWS['nestjs-passkeys'].signUp(server, newAuthenticator(), `user-${round}@example.com`);
    const signUpMs = performance.now() - start;
    const used = await server.usage({ collectGarbage: true });
    await cleanup.pop()();
    const added = (usage, timeMs) => [
      timeMs,
      usage.rss - without.rss,
      usage.heapUsed - without.heapUsed,
    ];
    const addedMs = booted.bootMs - without.bootMs;
    rounds.push([
      [without.bootMs, without.rss, without.heapUsed],
      added(booted, addedMs),
      added(used, addedMs + signUpMs),
    ]);
  }
  const titles = [
    'The app without the module',
    'The module adds',
    'The module and its first sign-up add',
  ];
  const median = (row, column) =>
    percentile(
      rounds.slice(1).map((round) => round[row][column]),
      0.5,
    );
  printTable(
    'Boot',
    ['What', 'Time', 'RSS', 'Heap'],
    titles.map((title, row) => [
      title,
      ms(median(row, 0), 0),
      megabytes(median(row, 1)),
      megabytes(median(row, 2)),
    ]),
  );
}
