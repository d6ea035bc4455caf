import { randomUUID } from 'node:crypto';
import * as adapters from 'nestjs-passkeys/databases';

const CLIENT = "the data layer's client";

/**
 * Connects a data layer other than TypeORM to the database that these TypeORM options name. Adds to
 * it the `provider` of its client, its `manager`, and the `database` option, which logs its statements.
 */
export function connectLayer(name, { type, url, poolSize, schema, entityPrefix }, log, options) {
  const layer = require('../layers/connect.cjs').connect(name, {
    type,
    url,
    ...(poolSize && { poolSize }),
  });
  const Adapter = adapters[layer.adapter](CLIENT, {
    schema,
    tablePrefix: entityPrefix,
    ...options,
  });
  return {
    ...layer,
    provider: { provide: CLIENT, useValue: layer.client },
    manager: (tx, dataSource) => managerOn(layer, tx, dataSource),
    database: class extends Adapter {
      run(statement, tx) {
        log.logQuery(statement.sql, statement.parameters);
        return super.run(statement, tx);
      }
    },
  };
}

/** As much of TypeORM's manager as the tests' own app uses, in another layer's transaction. */
function managerOn(layer, tx, dataSource) {
  const escape = (name) => dataSource.driver.escape(name);
  const tableOf = (entity) =>
    dataSource.getMetadata(entity).tablePath.split('.').map(escape).join('.');
  const equal = (fields) => Object.keys(fields).map((name) => `${escape(name)} = ?`);
  const run = (text, ...fields) => layer.sql(tx, text, fields.flatMap(Object.values));
  const findOneBy = async (entity, where) =>
    (await run(`SELECT * FROM ${tableOf(entity)} WHERE ${equal(where).join(' AND ')}`, where))[0] ??
    null;
  return {
    findOneBy,
    update: (entity, where, fields) =>
      run(`UPDATE ${tableOf(entity)} SET ${equal(fields)} WHERE ${equal(where)}`, fields, where),
    async save(entity, fields) {
      const row = {
        ...(dataSource.getMetadata(entity).primaryColumns[0].generationStrategy === 'uuid' && {
          id: randomUUID(),
        }),
        ...fields,
      };
      const names = Object.keys(row);
      await run(
        `INSERT INTO ${tableOf(entity)} (${names.map(escape)}) VALUES (${names.map(() => '?')})`,
        row,
      );
      return findOneBy(entity, row);
    },
  };
}
