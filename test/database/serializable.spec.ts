import { withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { tally, times } from '../support/visitor.js';

it('one key signs in ten times at once where Postgres defaults to SERIALIZABLE', async () => {
  const database = await createDatabase('postgres');
  const typeorm = { extra: { options: '-c default_transaction_isolation=serializable' } };
  await withApp({}, { database, typeorm }, async (app) => {
    expect(await app.dataSource.query('SHOW transaction_isolation')).toEqual([
      { transaction_isolation: 'serializable' },
    ]);
    const member = await app.member();
    const bodies = await Promise.all(times(10, () => member.answer('authenticate')));
    expect(await tally(bodies.map((body) => member.post('authenticate', body)))).toEqual({
      200: 10,
    });
  }).finally(database.drop);
});
