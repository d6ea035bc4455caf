import type { INestApplication } from '@nestjs/common';
import type { PasskeyException } from '../../model/passkey.exception.js';
import { checkKeys } from '../../options/checks.js';
import { RateLimiter } from '../../rate-limit/rate-limiter.js';
import type { IntegrationActions } from './actions.types.js';
import { checkLogIn, CHECKS, type Check } from './checks.js';
import { HOLES } from './holes.js';
import { NotCheckable, Player } from './player.js';

const REQUIRED = ['createUser', 'logIn', 'callGuardedRoute'] as const;
const OPTIONAL = [...new Set(CHECKS.flatMap(({ needs }) => needs ?? []))];
const SETTINGS = ['headers', 'headersOf', 'path', 'request'] as const;

interface Report {
  failures: string[];
  notChecked: string[];
}

/**
 * For the e2e suite of an app with a login of its own. It plays an intruder through your logout,
 * password change, reset and deletion, and rejects with one line for each hole that it finds. It
 * prints, and resolves to, the checks that it could not make.
 *
 * It takes about ten seconds, and leaves some twenty users in the database.
 */
export async function checkIntegration(
  app: INestApplication,
  actions: IntegrationActions,
): Promise<{ notChecked: string[] }> {
  const given = checkKeys('actions', actions, [...REQUIRED, ...OPTIONAL, ...SETTINGS]);
  const missing = REQUIRED.find((name) => typeof given[name] !== 'function');
  if (missing) throw new Error(`checkIntegration needs the action ${missing}().`);
  await app.init();
  const player = new Player(app, actions);
  const { failures, notChecked } = await withoutRateLimit(app, () => playAll(player));

  const problems = [...[...player.holes].map((hole) => HOLES[hole]), ...failures];
  const lines = [...problems.map((problem) => `- ${problem}`), ...notChecked];
  if (problems.length > 0) {
    const count = problems.length === 1 ? 'a problem' : `${problems.length} problems`;
    throw new Error([`checkIntegration found ${count}:`, ...lines].join('\n'));
  }
  if (lines.length > 0) console.warn(['checkIntegration found no hole.', ...lines].join('\n'));
  return { notChecked };
}

async function playAll(player: Player): Promise<Report> {
  const report: Report = { failures: [], notChecked: [] };
  await play(player, { subject: 'your login', play: checkLogIn }, report);
  if (report.failures.length > 0 || player.holes.size > 0) {
    report.notChecked.push('Not checked: all the rest, until the login works.');
    return report;
  }
  for (const check of CHECKS) await play(player, check, report);
  return report;
}

async function play(player: Player, check: Check, { failures, notChecked }: Report): Promise<void> {
  const skip = (reason: string) =>
    void notChecked.push(`Not checked: ${check.subject}, as ${reason}`);
  if (check.appliesTo?.(player) === false) return;
  if (check.needs && !player.actions[check.needs])
    return skip(`there is no action ${check.needs}().`);
  try {
    await check.play(player);
  } catch (error) {
    const { errorCode, message = String(error) } = Object(error) as Partial<PasskeyException>;
    if (error instanceof NotCheckable) skip(message);
    else if (errorCode === 'attestation_rejected')
      skip('your attestation policy refuses a virtual key.');
    else failures.push(`Could not check ${check.subject}: ${message.replace(/\s+/g, ' ')}`);
  }
}

/** All of its requests come from one address. */
async function withoutRateLimit<T>(app: INestApplication, work: () => Promise<T>): Promise<T> {
  const limiter = app.get(RateLimiter);
  const { count } = limiter;
  limiter.count = async () => undefined;
  try {
    return await work();
  } finally {
    limiter.count = count;
  }
}
