import { createDatabase } from '../database.js';
import { eachClient } from '../load.js';
import { check, megabytes, number, printTable, progress } from '../report.js';
import { startServer } from '../server.js';
import { IS_QUICK } from '../settings.js';

const TOTAL = IS_QUICK ? 100 : 100_000;
const WARM_UP = TOTAL / 10;
const STEP = TOTAL / 2;
/** Ten bytes a challenge, which is less than any record of one could take. */
const FLAT_BYTES = 10 * TOTAL;

const KINDS = [
  () => ['/passkeys/authenticate/challenge', {}],
  (username) => ['/passkeys/authenticate/challenge', { username }],
  (username) => ['/passkeys/register/challenge', { username }],
];

/** Challenges of every anonymous kind, each for a new username, that nobody answers. */
export async function challenges(cleanup) {
  progress('Unanswered challenges');
  const database = await createDatabase(cleanup);
  const server = await startServer('nestjs-passkeys', database, cleanup);
  let sent = 0;
  const samples = [];
  for (let count = 0; count <= TOTAL; count += STEP) {
    await eachClient(async () => {
      while (sent < WARM_UP + count) {
        const [path, body] = KINDS[++sent % KINDS.length](`user-${sent}@example.com`);
        await server.send('POST', path, { body });
      }
    });
    let rows = 0;
    for (const table of await database.tables()) {
      rows += Number((await database.query(`SELECT count(*) FROM ${table}`))[0].count);
    }
    samples.push({ count, rows, ...(await server.usage({ collectGarbage: true })) });
  }
  printTable(
    'Unanswered challenges',
    ['Challenges after the warm-up', 'Rows in all tables', 'Heap after collection', 'RSS'],
    samples.map(({ count, rows, heapUsed, rss }) => [
      number(count),
      rows,
      megabytes(heapUsed, 1),
      megabytes(rss),
    ]),
  );
  const { rows, heapUsed } = samples.at(-1);
  const growth = heapUsed - samples[0].heapUsed;
  check(rows === 0, 'unanswered challenges left rows.');
  check(IS_QUICK || growth < FLAT_BYTES, `the heap grew by ${megabytes(growth, 2)}.`);
}
