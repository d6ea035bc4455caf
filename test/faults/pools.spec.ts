// What becomes of the app's pool, on each adapter.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { PASSKEY_MIGRATIONS } from 'nestjs-passkeys';
import { DataSource } from 'typeorm';
import { Database } from '../../lib/storage/database.js';
import { newRowId } from '../../lib/storage/keys.js';
import { SPENT_CHALLENGES } from '../../lib/storage/tables/spent-challenge.table.js';
import { eventually } from '../browser/support/eventually.js';
import { withApp } from '../support/app.js';
import { outcome, tally, times } from '../support/visitor.js';
import { killConnections } from './support/inspect.js';
import { useRelay } from './support/relay.js';
import { useStoreServer } from './support/store-server.js';

const POOL_SIZE = 3;

const SERVERS = {
  postgres: {
    layers: ['typeorm', 'pg', 'drizzle', 'drizzle-postgres-js', 'prisma'],
    setUp: [],
    readOnly: (isOn) => [
      `ALTER SYSTEM SET default_transaction_read_only = ${isOn}`,
      'SELECT pg_reload_conf()',
      'SELECT pg_sleep(0.1)',
    ],
  },
  mariadb: {
    layers: ['typeorm', 'mysql2', 'drizzle', 'prisma'],
    // Root may write to a read-only server.
    setUp: [
      "CREATE USER app@'localhost', app@'127.0.0.1'",
      "GRANT ALL ON test.* TO app@'localhost', app@'127.0.0.1'",
    ],
    readOnly: (isOn) => [`SET GLOBAL read_only = ${isOn}`],
  },
};

/** These lend us no connection, so the driver's own timeout must end one that has gone silent. */
const OUT_OF_REACH = ['prisma', 'drizzle-postgres-js'];

describe.each(Object.entries(SERVERS))('on %s', (type, { layers, setUp, readOnly }) => {
  const [former, promoted] = [useStoreServer(type), useStoreServer(type)];
  const relay = useRelay(former);

  async function runOn({ url }, statements, options = {}) {
    const source = await new DataSource({ type, url, ...options } as any).initialize();
    for (const sql of statements) await source.query(sql);
    await source.destroy();
  }

  beforeAll(async () => {
    for (const server of [former, promoted])
      await runOn(server, setUp, { migrations: PASSKEY_MIGRATIONS, migrationsRun: true });
  });

  const onApp = (layer, options, test) => {
    relay.pointAt(former);
    const url = relay.url.replace('root@', 'app@');
    const database = { options: { type, url, poolSize: POOL_SIZE } };
    return withApp(
      { rateLimit: false, ...options },
      { database, layer, typeorm: { migrations: [] } },
      test,
    );
  };

  /** Resolves once as many transactions of the app's are open at once as the pool has room for. */
  async function fillPool(app) {
    let open = 0;
    const allOpen = () => {
      open++;
      return eventually(() => expect(open).toBe(POOL_SIZE), 3000);
    };
    const results = await Promise.race([
      Promise.allSettled(times(POOL_SIZE, () => app.transaction(allOpen))),
      sleep(5000, [], { ref: false }),
    ]);
    expect(results.map(({ status }) => status)).toEqual(times(POOL_SIZE, () => 'fulfilled'));
  }

  describe.each(layers)('through %s', (layer) => {
    const faults = {
      'is cut before it': async ({ link }) => link.cut(),
      'is reset': async ({ link }) => link.client.resetAndDestroy() && link.cut(),
      async 'is cut before its answer'({ link, forward }) {
        forward();
        link.isSilent = true;
        await Promise.race([once(link.server, 'data'), sleep(100)]);
        link.cut();
      },
      ...(!OUT_OF_REACH.includes(layer) && { 'goes silent': async ({ link }) => link.silence() }),
    };

    it.each(Object.keys(faults))(
      'the pool stays whole if, at each message of a transaction, the connection %s',
      (fault) =>
        onApp(layer, { storeTimeoutMs: fault === 'goes silent' ? 250 : 5000 }, async (app) => {
          const db = app.nest.get(Database);
          let points = 0;
          for (const ending of ['commit', 'rollback']) {
            const transaction = () =>
              db.transaction(async (tx) => {
                await db.insert(SPENT_CHALLENGES, { challengeKey: newRowId(), keepUntil: 0 }, tx);
                if (ending === 'rollback') throw new Error('Refused.');
              });
            for (let point = 1, isPast = false; !isPast; point++, points++) {
              await eventually(() => fillPool(app));
              let seen = 0;
              void relay.hold({ test: () => ++seen === point && !isPast }).then(faults[fault]);
              await transaction().catch(() => undefined);
              isPast = seen < point;
            }
          }
          expect(points).toBeGreaterThan(8);
        }),
    );

    it("the pool stays whole if the server ends a transaction's connection between two statements", () =>
      onApp(layer, {}, async (app) => {
        const db = app.nest.get(Database);
        const transaction = db.transaction(async (tx) => {
          await killConnections(former);
          await sleep(100);
          await db.insert(SPENT_CHALLENGES, { challengeKey: newRowId(), keepUntil: 0 }, tx);
        });
        await expect(transaction).rejects.toMatchObject({ errorCode: 'store_unavailable' });
        await eventually(() => fillPool(app));
      }));

    it('a switchover heals with no restart, and guards read the former primary only while there is no other', () =>
      onApp(layer, {}, async (app) => {
        const member = await app.member();
        await runOn(former, readOnly(true));
        try {
          await eventually(async () => expect(outcome(await member.get('session'))).toBe('200'));
          expect(outcome(await member.elsewhere().signIn())).toBe('503 store_unavailable');
          await eventually(() => fillPool(app));

          relay.pointAt(promoted);
          // The promoted server does not know this session, as if it had been revoked there.
          await eventually(async () =>
            expect(await tally(times(12, () => member.get('session')))).toEqual({
              '401 session_required': 12,
            }),
          );
          await eventually(async () =>
            expect(await tally(times(6, () => app.visitor().signUp()))).toEqual({ 201: 6 }),
          );
          await eventually(() => fillPool(app));
        } finally {
          await runOn(former, readOnly(false));
        }
      }));
  });
});
