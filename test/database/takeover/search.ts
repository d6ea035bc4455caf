// For a longer search: PROPERTY_SCALE=20 PROPERTY_SEED=7 npx jest takeover
import { setTimeout as sleep } from 'node:timers/promises';
import { APP_INTERCEPTOR } from '@nestjs/core';
import fc from 'fast-check';
import { PasskeyActivityModule } from 'nestjs-passkeys';
import { startApp } from '../../support/app.js';
import { bank } from '../../support/bank.js';
import { createDatabase } from '../../support/database.js';
import { times } from '../../support/visitor.js';

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const scale = Number(process.env.PROPERTY_SCALE ?? 1);
export const TIMEOUT_MS = 180_000 * scale;

/** Widens the gap between a request's guards and its writes, as a slow handler would. */
const lagging = {
  provide: APP_INTERCEPTOR,
  useValue: {
    async intercept(context, next) {
      await sleep(Number(context.switchToHttp().getRequest().headers['x-lag'] ?? 0));
      return next.handle();
    },
  },
};

/** From `minLength` to twice as many overlapping steps, each one of `calls`. */
export function wave(calls, minLength) {
  const step = fc.record({
    isOwner: fc.boolean(),
    call: fc.constantFrom(...calls),
    choice: fc.constantFrom(0, 0, 0, 1, 2),
    delay: fc.constantFrom(0, 0, 5, 20),
    lag: fc.constantFrom(0, 0, 10, 150),
    copies: fc.constantFrom(1, 2),
  });
  return fc.array(step, { minLength, maxLength: minLength * 2 });
}

export async function run(steps, holderOf) {
  const act = (each) => sleep(each.delay).then(() => holderOf(each).act(each));
  await Promise.all(steps.flatMap((each) => times(each.copies, () => act(each))));
}

/** Plays random scenarios on an app with every flow. `own` has its ports, if any. */
export async function search(
  type,
  { own = undefined, imports = [], controllers = [], scenario, runs },
  play,
) {
  const database = await createDatabase(type, false);
  const flows = bank();
  const app = await startApp(
    { ...own?.options, rateLimit: false },
    {
      ...own?.extra,
      database,
      imports: [...flows.imports, ...imports, PasskeyActivityModule.register()],
      controllers: [...flows.controllers, ...controllers],
      providers: [lagging, ...(own?.extra.providers ?? [])],
    },
  );
  try {
    const property = fc.asyncProperty(scenario, (each) => play(app, each));
    // Races do not repeat exactly, so a failure is reported as it was found, without shrinking.
    return await fc.check(property, { seed, numRuns: runs * scale, endOnFailure: true });
  } finally {
    await app.close();
    await database.drop();
  }
}

export const reportOf = (details) =>
  details.failed ? `${fc.defaultReportMessage(details)}\n${details.errorInstance}` : 'no failure';
