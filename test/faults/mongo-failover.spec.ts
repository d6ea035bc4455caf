// The instance's client prefers secondaries, and is content with one member's word for a write.
import { setTimeout as sleep } from 'node:timers/promises';
import { mongoDatabase } from 'nestjs-passkeys/databases';
import { eventually } from '../browser/support/eventually.js';
import { connect } from '../layers/connect.cjs';
import { startApp } from '../support/app.js';
import { outcome, tally, times } from '../support/visitor.js';
import { useInstance } from './support/instance.js';
import { useReplicaSet } from './support/replica-set.js';
import { expectAllOrNothing, signUpsDuring, tallyInTurns } from './support/sign-up-stream.js';

const UNAVAILABLE = '503 store_unavailable';
jest.setTimeout(300_000);

const set = useReplicaSet();
const instance = useInstance(() => ({
  database: set,
  layer: 'mongoose',
  options: { storeTimeoutMs: 5000 },
}));

/** It looks at what was stored. On a busy machine the set may hold another election meanwhile. */
const patient = useInstance(() => ({ database: set, layer: 'mongoose' }));

const expectRecovery = () =>
  eventually(
    async () =>
      expect(await tally(times(4, () => instance.visitor().signUp()))).toEqual({ 201: 4 }),
    100_000,
  );
beforeEach(expectRecovery);

/** Signs a user in and out, again and again. Resolves to what must never work again. */
async function signInsUntil(member, isOver) {
  const spent = { responses: [], sessions: [] };
  while (!isOver() || spent.sessions.length === 0) {
    const browser = member.elsewhere();
    const body = await browser.answer('authenticate');
    if ((await browser.post('authenticate', body)).status !== 200) continue;
    spent.responses.push(body);
    const copy = Object.assign(patient.visitor(), { cookies: new Map(browser.cookies) });
    if ((await browser.delete('session')).status === 204) spent.sessions.push(copy);
  }
  return spent;
}

async function expectNothingLost(fault) {
  const members = await Promise.all(times(2, () => instance.member()));
  let isOver = false;
  const signIns = Promise.all(members.map((member) => signInsUntil(member, () => isOver)));
  const attempts = await signUpsDuring(instance, async () => {
    await fault();
    await expectRecovery();
  }).finally(() => (isOver = true));

  expect(attempts.filter(({ result }) => !['201', UNAVAILABLE].includes(result))).toEqual([]);
  await expectAllOrNothing(attempts, patient, set);
  for (const { responses, sessions } of await signIns) {
    const replays = await tallyInTurns(responses, (body) =>
      patient.visitor().post('authenticate', body),
    );
    expect(replays).toEqual({ '401 ceremony_used': responses.length });
    const reads = await tallyInTurns(sessions, (copy) => copy.get('session'));
    expect(reads).toEqual({ '401 session_required': sessions.length });
  }
}

it('loses nothing that it acknowledged when the primary steps down under traffic', async () => {
  const { primary } = await set.roles();
  await expectNothingLost(() =>
    set.tell(primary, { replSetStepDown: 30, secondaryCatchUpPeriodSecs: 25 }),
  );
  expect((await set.roles()).primary).not.toBe(primary);
});

it('loses nothing that it acknowledged when the primary dies with writes that no other member has', async () => {
  const { primary, secondaries } = await set.roles();
  await expectNothingLost(async () => {
    await set.replicate(secondaries, false);
    await sleep(1500);
    await primary.crash();
    await set.replicate(secondaries, true);
  }).finally(() => primary.start());
});

it('acknowledges no write without a majority, and reads no session from a member that lags', async () => {
  const [ada, bob] = [await instance.member(), await instance.member()];
  const adasCopy = Object.assign(instance.visitor(), { cookies: new Map(ada.cookies) });
  const { secondaries } = await set.roles();
  await set.replicate(secondaries, false);
  try {
    // A member takes one more batch before it stops.
    await eventually(async () => expect(outcome(await bob.signIn())).toBe(UNAVAILABLE), 60_000);
    const writes = [ada.delete('session'), instance.visitor().signUp()];
    expect(await tally(writes)).toEqual({ [UNAVAILABLE]: 2 });
    expect(await tally(times(8, () => adasCopy.get('session')))).toEqual({
      '401 session_required': 8,
    });
  } finally {
    await set.replicate(secondaries, true);
  }
});

it('refuses at boot a connection to one of its members alone', async () => {
  const { primary } = await set.roles();
  const { client, close } = await connect('mongodb', {
    url: `${primary.url}?directConnection=true`,
  });
  const options = { database: mongoDatabase(client), dataSource: undefined };
  await expect(startApp(options).finally(close)).rejects.toThrow('Remove directConnection');
});
