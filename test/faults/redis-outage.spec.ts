import { Redis } from 'ioredis';
import { eventually } from '../browser/support/eventually.js';
import { freePort } from '../browser/support/sample-process.js';
import { withApp } from '../support/app.js';
import { outcome, tally, times } from '../support/visitor.js';
import { expectNotSent, IMPATIENT, useInstance } from './support/instance.js';
import { useStoreServer } from './support/store-server.js';

const UNAVAILABLE = '503 store_unavailable';
const LIMIT = 10;

let addresses = 0;
/** A client of its own, as the instances' trusted proxy reports it. */
const newClient = () => ({ headers: { 'x-forwarded-for': `2001:db8:${++addresses}::1` } });

const database = useStoreServer('postgres');

describe.each(['ioredis', 'redis'])('Redis, through the %s package,', (client) => {
  const server = useStoreServer('redis');
  const settings = (options) => () => ({
    database,
    redis: { client, url: server.url },
    options: { rateLimit: { limit: LIMIT, windowMs: 3_600_000 }, ...options },
  });
  const patient = useInstance(settings({}));
  const impatient = useInstance(settings(IMPATIENT));

  const ask = (instance, from) => instance.visitor(from).post('authenticate/challenge');

  /** Both instances keep sessions again, and count a client together. */
  const expectRecovery = () =>
    eventually(async () => {
      for (const instance of [patient, impatient]) await instance.member(newClient());
      const from = newClient();
      const asked = times(2 * LIMIT, (index) => ask([patient, impatient][index % 2], from));
      expect(await tally(asked)).toEqual({ 200: LIMIT, '429 rate_limited': LIMIT });
    });
  beforeEach(expectRecovery);

  it('runs out of memory: a refresh fails, and the old token goes on working', async () => {
    const member = await patient.member(newClient());
    const admin = new Redis(server.url);
    try {
      await admin.config('SET', 'maxmemory', 1);
      expect(outcome(await member.post('session/refresh'))).toBe(UNAVAILABLE);
      expect(outcome(await member.get('session'))).toBe('200');
    } finally {
      await admin.config('SET', 'maxmemory', 0);
      admin.disconnect();
    }
  });

  it('hangs: once that is known, commands are not sent', async () => {
    const member = await impatient.member(newClient());
    await server.whileFrozen(() => expectNotSent(impatient, () => member.get('session')));
    await eventually(async () => expect(outcome(await member.get('session'))).toBe('200'));
  });

  describe.each([
    ['stops and returns', patient, (during) => server.whileStopped(during)],
    ['hangs and returns', impatient, (during) => server.whileFrozen(during)],
  ])('%s:', (_, instance, outage) => {
    it('sessions fail closed, and work again with no restart', async () => {
      const member = await instance.member(newClient());
      const newcomer = instance.visitor(newClient());
      await outage(async () => {
        const responses = await Promise.all([
          member.get('session'),
          member.post('session/refresh'),
          member.elsewhere().signIn(),
          newcomer.signUp(),
        ]);
        expect(await tally(responses)).toEqual({ [UNAVAILABLE]: 4 });
        expect(responses.flatMap(({ headers }) => headers['set-cookie'] ?? [])).toEqual([]);
        expect(outcome(await member.delete('session'))).toBe(UNAVAILABLE);
      });
      await expectRecovery();
      expect(outcome(await member.get('session'))).toBe('200');
      // The sign-up was in SQL before its session failed.
      expect(outcome(await newcomer.signIn())).toBe('200');
    });

    it('rate limits go on in memory, with no fresh allowance, and the log says so once', async () => {
      const from = newClient();
      expect(await tally(times(4, () => ask(instance, from)))).toEqual({ 200: 4 });
      instance.child.output = '';
      await outage(async () => {
        const counts = await tally(times(LIMIT, () => ask(instance, from)));
        expect(counts).toEqual({ 200: LIMIT - 4, '429 rate_limited': 4 });
        expect(outcome(await ask(instance, newClient()))).toBe('200');
        await eventually(
          () =>
            expect(instance.child.output.match(/counts rate limits by itself/g)).toHaveLength(1),
          5000,
        );
      });
      await expectRecovery();
      expect(outcome(await ask(instance, from))).toBe('429 rate_limited');
    });
  });
});

it('Sentinels that cannot be reached: once that is known, commands are not sent', async () => {
  const sentinels = [{ host: '127.0.0.1', port: await freePort() }];
  const redis = new Redis({ sentinels, name: 'primary' }).on('error', () => {});
  await withApp({ redis, rateLimit: false, storeTimeoutMs: 300 }, {}, async (app) => {
    const visitor = Object.assign(app.visitor(), { token: 'pks_token' });
    expect([outcome(await visitor.get('session')), outcome(await visitor.get('session'))]).toEqual([
      UNAVAILABLE,
      UNAVAILABLE,
    ]);
    expect(app.logs.at(-1)).toContain('the call was not sent');
  }).finally(() => redis.disconnect());
});
