import { COSTLY, COSTLY_WITH_ATTESTATION, ROOT_PEM, signUp } from '../costly-requests.js';
import { createDatabase } from '../database.js';
import { alternate } from '../load.js';
import { ms, number, printTable, progress } from '../report.js';
import { startServer } from '../server.js';
import { WARM_UP } from '../settings.js';

const SETUPS = [
  ['An ordinary sign-up, both requests', '', COSTLY],
  ['With `attestation`: a sign-up with one certificate', 'attestation', COSTLY_WITH_ATTESTATION],
];

/** What one request of a visitor's can cost, beside an ordinary sign-up on the same server. */
export async function costliest(cleanup) {
  progress('The costliest requests');
  process.env.ATTESTATION_ROOT = ROOT_PEM;
  const rows = [];
  for (const [title, setup, requests] of SETUPS) {
    const server = await startServer(
      'nestjs-passkeys',
      await createDatabase(cleanup),
      cleanup,
      setup,
    );
    const contenders = [
      { title, server, operation: () => signUp(server, { isAttested: setup === 'attestation' }) },
    ];
    for (const [name, prepare] of Object.entries(requests))
      contenders.push({ title: name, server, operation: await prepare(server) });
    const results = await alternate(contenders, WARM_UP.signIn / 10, 1);
    for (const [index, { cpuMs }] of results.entries())
      rows.push([contenders[index].title, ms(cpuMs, 1), number(cpuMs / results[0].cpuMs, 1)]);
  }
  printTable('The costliest requests', ['Request', 'Node and Postgres', 'Sign-ups'], rows);
}
