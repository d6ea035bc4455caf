import { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS } from 'nestjs-passkeys';
import { DataSource } from 'typeorm';
import { UpgradePasskeyTablesToFormat2_1797811200000 as ReleasedFormat2 } from '../../lib/storage/migrations/1797811200000-upgrade-passkey-tables-to-format-2.js';
import { withApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { issuingApp } from '../support/issuing-app.js';
import { outcome } from '../support/visitor.js';

const CASES = ['sqlite', 'postgres', 'mariadb'].flatMap((type) => [
  { type, strict: false },
  { type, strict: true },
]);

describe.each(CASES)(
  "the migrations on $type, with the app's own naming: $strict",
  ({ type, strict }) => {
    let database, dataSource;
    beforeEach(async () => {
      database = await createDatabase(type, strict);
      dataSource = await new DataSource({
        ...database.options,
        entities: PASSKEY_ENTITIES,
        migrations: PASSKEY_MIGRATIONS,
      }).initialize();
    });
    afterEach(async () => {
      await dataSource.destroy();
      await database.drop();
    });

    const drift = async () =>
      (await dataSource.driver.createSchemaBuilder().log()).upQueries.map(({ query }) => query);

    it('show no drift from the entities', async () => {
      await dataSource.runMigrations();
      expect(await drift()).toEqual([]);
      const prefix = strict ? `${type === 'postgres' ? 'auth.' : ''}app_passkey_` : 'passkey_';
      expect(
        dataSource.entityMetadatas.filter(({ tablePath }) => !tablePath.startsWith(prefix)),
      ).toEqual([]);
    });

    it('make format 2 just as the released migration does', async () => {
      const runner = dataSource.createQueryRunner();
      const tablesBy = async (Second) => {
        const migrations = [new PASSKEY_MIGRATIONS[0](), new Second()];
        for (const migration of migrations) await migration.up(runner);
        const tables = await runner.getTables(
          dataSource.entityMetadatas.map(({ tablePath }) => tablePath),
        );
        const byName = (a, b) => a.name.localeCompare(b.name);
        const made = JSON.stringify(
          tables
            .map((table) => ({
              ...table,
              columns: table.columns.toSorted(byName),
              indices: table.indices.toSorted(byName),
            }))
            .toSorted(byName),
          null,
          1,
        );
        for (const migration of migrations.toReversed()) await migration.down(runner);
        return made;
      };
      try {
        expect(await tablesBy(PASSKEY_MIGRATIONS[1])).toBe(await tablesBy(ReleasedFormat2));
        expect(PASSKEY_MIGRATIONS[1].name).toBe(ReleasedFormat2.name);
      } finally {
        await runner.release();
      }
    });

    it('can be undone', async () => {
      const everything = await drift();
      await dataSource.runMigrations();
      for (let left = PASSKEY_MIGRATIONS.length; left > 0; left--)
        await dataSource.undoLastMigration();
      expect(await drift()).toEqual(everything);
    });

    it("refuse to take over a table of the app's that has the same name", async () => {
      const { tablePath } = dataSource.getMetadata('PasskeyCredentialEntity');
      await dataSource.query(`CREATE TABLE ${tablePath} (id integer)`);
      await expect(dataSource.runMigrations()).rejects.toThrow('exists and is not ours');
    });

    it('keep the tables and rows that `synchronize` made for format 1', async () => {
      const runner = dataSource.createQueryRunner();
      await new PASSKEY_MIGRATIONS[0]().up(runner).finally(() => runner.release());
      const spent = dataSource.getRepository('PasskeySpentChallengeEntity');
      await spent.insert({ challengeKey: 'key', keepUntil: 1 });
      await dataSource.runMigrations();
      expect([await spent.count(), await drift()]).toEqual([1, []]);
    });

    it('keep the tables and rows that `synchronize` made', async () => {
      await dataSource.synchronize();
      const spent = dataSource.getRepository('PasskeySpentChallengeEntity');
      await spent.insert({ challengeKey: 'key', keepUntil: 1 });
      await dataSource.runMigrations();
      expect([await spent.count(), await drift()]).toEqual([1, []]);
    });
  },
);

it("deletes keys on MariaDB tables whose collation is not the migration's", async () => {
  const database = await createDatabase('mariadb', false);
  await withApp({}, { database }, async (app) => {
    await app.dataSource.query(
      'ALTER TABLE passkey_credential CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_unicode_ci',
    );
    await app.passkeys.resetAccount((await app.member()).user.id);
    expect(await app.rows('passkey_deleted_credential')).toHaveLength(1);
  }).finally(database.drop);
});

it('tracks sessions on MariaDB, where the tables of format 1 have a collation of their own', async () => {
  const database = await createDatabase('mariadb', false);
  const own = issuingApp();
  await withApp(own.options, { ...own.extra, database }, async (app) => {
    const format1 = 'account approval credential recovery_code session spent_challenge token user';
    for (const table of format1.split(' ')) {
      await app.dataSource.query(
        `ALTER TABLE passkey_${table} CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_unicode_ci`,
      );
    }
    const member = await app.member();
    const other = await own.tracked(app, member);
    expect(outcome(await other.addPasskey())).toBe('201');
    expect(await member.isSignedIn()).toBe(true);
    expect(outcome(await other.delete(`credentials/${member.passkey.id}`))).toBe('204');
    expect([await member.isSignedIn(), await other.isSignedIn()]).toEqual([false, true]);
  }).finally(database.drop);
});
