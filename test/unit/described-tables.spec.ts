import { createHash } from 'node:crypto';
import { additionsOf, MIGRATION_NAMES } from '../../lib/storage/schema.js';
import { sqlOf } from '../../lib/storage/sql/sql-migrations.js';

// Migrations are made from the description of the tables, so a change to what a release has
// described would edit a released migration. Add to it with a new `since` instead.
const PINNED = ['52a6eb25e95ff954', '770a25cf85931a08', 'd2eb8e873fcff7cb'];

it('the description still gives the SQL of each stored format', () => {
  const hashes = MIGRATION_NAMES.map((_, index) => {
    const sql = (['postgres', 'mysql', 'sqlite'] as const).flatMap((dialect) =>
      additionsOf(index + 1).map((addition) => sqlOf(addition, { dialect })),
    );
    return createHash('sha256').update(sql.join(';')).digest('hex').slice(0, 16);
  });
  expect(hashes).toEqual(PINNED);
});
