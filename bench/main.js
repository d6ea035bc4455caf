import { readFileSync } from 'node:fs';
import { cpus, loadavg, totalmem } from 'node:os';
import { queryOnce } from './database.js';
import { boot } from './parts/boot.js';
import { challenges } from './parts/challenges.js';
import { compare, mongodb } from './parts/compare.js';
import { costliest } from './parts/costliest.js';
import { scale } from './parts/scale.js';
import { upgrade } from './parts/upgrade.js';
import { number, printTable, progress } from './report.js';

const PARTS = { compare, boot, scale, upgrade, challenges, costliest, mongodb };

const named = process.argv.slice(2).filter((word) => word !== '--quick');
// The last part needs a server that the others do not.
const names = named.length > 0 ? named : Object.keys(PARTS).slice(0, -1);
if (!names.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`Usage: npm run bench [-- ${Object.keys(PARTS).join(' | ')}] [--quick]`);
  process.exit(2);
}

const cleanup = [];
async function cleanUp() {
  while (cleanup.length > 0) await cleanup.pop()().catch(console.error);
}

const { dependencies } = JSON.parse(readFileSync(new URL('package.json', import.meta.url)));
const [postgres] = await queryOnce(
  `SELECT split_part(current_setting('server_version'), ' ', 1) AS version,
     current_setting('shared_buffers') AS buffers, current_setting('synchronous_commit') AS commit`,
);
printTable(
  'Machine',
  ['Part', 'Used'],
  [
    ['Hardware', `${cpus().length} cores of ${cpus()[0].model}, ${number(totalmem() / 1e9)} GB`],
    ['Load average at the start', number(loadavg()[0], 1)],
    ['Node', process.versions.node],
    [
      'Postgres',
      `${postgres.version}, shared_buffers ${postgres.buffers}, synchronous_commit ${postgres.commit}`,
    ],
    ['Better Auth', dependencies['better-auth']],
  ],
);

// The large database takes gigabytes, so an interrupted run drops it too.
const interrupted = new Promise((_, reject) => {
  process.once('SIGINT', () => reject(new Error('Interrupted.')));
});
for (const name of names) await Promise.race([PARTS[name](cleanup), interrupted]).finally(cleanUp);
progress('Done');
