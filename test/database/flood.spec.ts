import { Client } from 'pg';
import { eventually } from '../browser/support/eventually.js';
import { withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { newUsername, outcome, tally, times } from '../support/visitor.js';

it.each(['typeorm', 'pg', 'drizzle', 'prisma'])(
  "through %s, visitors whose queries are stuck take half of the pool, and the app's get the rest",
  async (layer) => {
    const { options, drop } = await createDatabase('postgres');
    const admin = new Client(options['url']);
    await admin.connect();
    const database = { options: { ...options, poolSize: 4 } };
    await withApp(
      { storeTimeoutMs: 60_000, rateLimit: false },
      { database, layer },
      async (app) => {
        const member = await app.member();
        await admin.query('BEGIN; LOCK passkey_token');
        const answered = [];
        const flood = times(270, () =>
          app
            .visitor()
            .post('enroll/challenge', { token: newUsername() })
            .then((response) => answered.push(response) && response),
        );
        try {
          await eventually(() => expect(answered).toHaveLength(270 - 256 - 2), 40_000);
          const { rows } = await admin.query(
            "SELECT FROM pg_locks WHERE relation = 'passkey_token'::regclass AND NOT granted",
          );
          expect(rows).toHaveLength(2);
          expect(outcome(await member.get('/notes'))).toBe('200');
          expect(await app.transaction(async () => 'served')).toBe('served');
        } finally {
          await admin.query('COMMIT');
        }
        expect(await tally(flood)).toEqual({
          '400 token_invalid': 258,
          '503 store_unavailable': 12,
        });
      },
    ).finally(() => admin.end().then(drop));
  },
);
