import { useStoreServer } from '../faults/support/store-server.js';
import { withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { tally, times } from '../support/visitor.js';

async function expectNoFailedRequest(app) {
  const members = await Promise.all(times(8, () => app.member()));
  expect(await tally(members.map((member) => member.signIn()))).toEqual({ 200: 8 });
  for (const member of members) expect(await member.isSignedIn()).toBe(true);
  expect(app.logs).toEqual([]);
}

describe('behind PgBouncer in transaction mode', () => {
  const bouncer = useStoreServer('pgbouncer');

  it.each(['typeorm', 'pg', 'prisma', 'drizzle'])(
    '%s migrates and fails no request, on two instances',
    async (layer) => {
      const direct = await createDatabase('postgres');
      const url = Object.assign(new URL(bouncer.url), {
        pathname: new URL(direct.options.url).pathname,
      }).href;
      const extra = { layer, database: { options: { ...direct.options, url } } };
      await withApp({}, extra, (first) =>
        withApp({}, extra, (second) => Promise.all([first, second].map(expectNoFailedRequest))),
      ).finally(direct.drop);
    },
  );
});

describe.each(['typeorm', 'pg'])('straight on Postgres, %s', (layer) => {
  it('prepares its statements, and fails no request when a migration changes their types', async () => {
    const direct = await createDatabase('postgres');
    const database = { options: { ...direct.options, poolSize: 1 } };
    await withApp({}, { layer, database }, async (app) => {
      const sql = (text) =>
        app.layer ? app.layer.sql(app.layer.client, text) : app.dataSource.query(text);
      await expectNoFailedRequest(app);
      expect(
        await sql("SELECT 1 FROM pg_prepared_statements WHERE statement LIKE '%passkey_session%'"),
      ).not.toEqual([]);
      await sql('ALTER TABLE passkey_user ALTER tenant TYPE text');
      await expectNoFailedRequest(app);
    }).finally(direct.drop);
  });
});
