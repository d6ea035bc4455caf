import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Cluster, Redis } from 'ioredis';
import { PasskeyActivityModule } from 'nestjs-passkeys';
import { eventually } from '../browser/support/eventually.js';
import { useStoreServer } from '../faults/support/store-server.js';
import { withApp } from '../support/app.js';
import { outcome } from '../support/visitor.js';

describe('a Redis cluster whose replica lags', () => {
  const servers = [useStoreServer('redis-node'), useStoreServer('redis-node')];
  let primary, replica;

  beforeAll(async () => {
    [primary, replica] = servers.map(({ url }) => new Redis(url));
    await primary.cluster('ADDSLOTSRANGE', 0, 16383);
    await replica.cluster('MEET', '127.0.0.1', servers[0].port, servers[0].busPort);
    await eventually(
      async () => replica.cluster('REPLICATE', await primary.cluster('MYID')),
      30_000,
    );
    await eventually(async () => {
      // A replica is listed only once it has replicated something.
      await primary.set('warm-up', '1');
      for (const node of [primary, replica]) {
        assert.equal((await node.cluster('SLOTS'))[0].length, 4);
        assert.match(await node.cluster('INFO'), /cluster_state:ok/);
      }
    }, 30_000);
  });
  afterAll(() => [primary, replica].forEach((client) => client.disconnect()));

  it.each(['slave', 'all', (nodes) => nodes.at(-1)] as const)(
    'refuses a token that has signed out, with scaleReads: %s',
    async (scaleReads) => {
      const redis = new Cluster([servers[0].url], { scaleReads, keyPrefix: 'app:' });
      await once(redis, 'ready');
      await withApp({ redis }, { imports: [PasskeyActivityModule.register()] }, async (app) => {
        const visitor = app.visitor();
        await visitor.signUp({ finish: { delivery: 'token' } });
        expect((await visitor.get('sessions')).body.sessions).toHaveLength(1);
        await primary.wait(1, 5000);
        await replica.client('PAUSE', 30_000, 'WRITE');
        expect(outcome(await visitor.delete('session'))).toBe('204');
        expect(await replica.dbsize()).toBeGreaterThan(await primary.dbsize());
        for (let tries = 0; tries < 10; tries++)
          expect(outcome(await visitor.get('/notes'))).toBe('401 session_required');
      }).finally(async () => {
        await replica.client('UNPAUSE');
        redis.disconnect();
      });
    },
  );
});
