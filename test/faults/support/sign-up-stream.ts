import { eventually } from '../../browser/support/eventually.js';
import { outcome, tally, times, Visitor } from '../../support/visitor.js';
import { usersWithoutPasskey } from './inspect.js';
import { Instance } from './instance.js';

const CLIENTS = 8;
const MAX_SIGN_UPS = 2000;

/** Signs people up from several clients, and runs `fault` once that is under way. */
export async function signUpsDuring(instance: Instance, fault) {
  const attempts: { visitor: Visitor; result: string }[] = [];
  let isOver = false;
  const clients = times(CLIENTS, async () => {
    while (!isOver && attempts.length < MAX_SIGN_UPS) {
      const visitor = instance.visitor();
      const result = await visitor.signUp().then(outcome, resultOfError);
      // Without a key, the first request failed, and nothing can have been written.
      if (visitor.authenticator.credentials.length > 0 || result !== 'no answer')
        attempts.push({ visitor, result });
      if (result === 'no answer') return;
    }
  });
  try {
    await eventually(() => expect(attempts.length).toBeGreaterThanOrEqual(CLIENTS));
    await fault();
  } finally {
    isOver = true;
    await Promise.all(clients);
  }
  return attempts;
}

const resultOfError = ({ message }) =>
  /challenge: (\d+) .*"errorCode":"(\w+)"/.exec(message)?.slice(1).join(' ') ?? 'no answer';

/** A few requests at a time. Hundreds at once would outlast the instance's timeout on a busy machine. */
export async function tallyInTurns(items, send) {
  const responses = [];
  for (let from = 0; from < items.length; from += CLIENTS)
    responses.push(...(await Promise.all(items.slice(from, from + CLIENTS).map(send))));
  return tally(responses);
}

/** Each 201 can sign in. Each other attempt happened wholly, or left its username free. */
export async function expectAllOrNothing(attempts, instance: Instance, database) {
  expect(await usersWithoutPasskey(database)).toEqual([]);
  const signIn = ({ visitor }) => visitor.elsewhere(instance.url).signIn();
  const accepted = attempts.filter(({ result }) => result === '201');
  expect(await tallyInTurns(accepted, signIn)).toEqual({ 200: accepted.length });

  for (const { visitor, result } of attempts) {
    if (result === '201' || visitor.authenticator.credentials.length === 0) continue;
    if ((await signIn({ visitor })).status === 200) continue;
    expect(outcome(await visitor.elsewhere(instance.url).signUp())).toBe('201');
  }
}
