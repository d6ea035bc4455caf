import { PASSKEY_ENTITIES } from 'nestjs-passkeys';

/** How a test reaches into a SQL database. mongo-tables.ts does the same on MongoDB. */
export function typeOrmTables(dataSource) {
  const repository = (table) =>
    dataSource.getRepository(
      PASSKEY_ENTITIES.find((entity) => dataSource.getMetadata(entity).givenTableName === table),
    );
  const quote = (path) => path.replace(/[^.]+/g, (part) => dataSource.driver.escape(part));
  const rename = (path, name) =>
    dataSource.query(`ALTER TABLE ${quote(path)} RENAME TO ${quote(name)}`);
  return {
    /** One table of ours. */
    repository,
    /** The tables of the app's own `entities`. */
    manager: dataSource.manager,
    /** Every row of every table of ours. */
    dump: () =>
      Promise.all(PASSKEY_ENTITIES.map((entity) => dataSource.getRepository(entity).find())),
    /** Really takes a table away for the time of `action`. */
    async without(table, action) {
      const { tablePath, tableName } = repository(table).metadata;
      await rename(tablePath, `${tableName}_gone`);
      try {
        return await action();
      } finally {
        await rename(`${tablePath}_gone`, tableName);
      }
    },
  };
}
