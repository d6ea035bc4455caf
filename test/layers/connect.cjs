// Connects each data layer as an app would. Plain JavaScript, so that child processes can load it.
//
// A connection has the `client`, the name of its `adapter`, and `close()`. For the tests' own app,
// `transaction(work)` opens one at the database's default level, and `sql(tx, text, values)` runs a
// statement with `?` for each value, and resolves to the rows of a SELECT.

const numbered = (text, position = 0) => text.replaceAll('?', () => `$${++position}`);

function pg({ url, poolSize, queryTimeoutMs }) {
  const client = new (require('pg').Pool)({
    connectionString: url,
    max: poolSize,
    query_timeout: queryTimeoutMs,
  });
  return {
    adapter: 'pgDatabase',
    client,
    close: () => client.end(),
    transaction: async (work) => inTransaction(await client.connect(), work),
    sql: async (tx, text, values) => (await tx.query(numbered(text), values)).rows,
  };
}

function mysql2({ url, poolSize }) {
  const client = require('mysql2/promise').createPool({ uri: url, connectionLimit: poolSize });
  return {
    adapter: 'mysqlDatabase',
    client,
    close: () => client.end(),
    transaction: async (work) => inTransaction(await client.getConnection(), work),
    sql: async (tx, text, values) => (await tx.query(text, values))[0],
  };
}

async function inTransaction(connection, work) {
  try {
    await connection.query('BEGIN');
    const result = await work(connection);
    await connection.query('COMMIT');
    return result;
  } catch (error) {
    await connection.query('ROLLBACK');
    throw error;
  } finally {
    connection.release();
  }
}

function prismaDriver({ type, url, poolSize, queryTimeoutMs, forOutages }) {
  if (type === 'sqlite') return new (require('@prisma/adapter-libsql').PrismaLibSql)({ url });
  if (type === 'postgres') {
    const pool = { connectionString: url, max: poolSize, query_timeout: queryTimeoutMs };
    const { PrismaPg } = require('@prisma/adapter-pg');
    if (!forOutages) return new PrismaPg(pool);
    // As the deployment guide advises.
    const own = new (require('pg').Pool)(pool).on('connect', (one) => one.on('error', () => {}));
    return new PrismaPg(own, { disposeExternalPool: true });
  }
  const { hostname: host, port, username: user, password, pathname } = new URL(url);
  const server = { host, port: Number(port), user, password, database: pathname.slice(1) };
  const pool = { connectionLimit: poolSize, minimumIdle: 1 };
  return new (require('@prisma/adapter-mariadb').PrismaMariaDb)({ ...server, ...pool });
}

function prisma(options) {
  const { PrismaClient } = require(`./node_modules/.generated/${options.type}/client`);
  const client = new PrismaClient({ adapter: prismaDriver(options) });
  return {
    adapter: 'prismaDatabase',
    client,
    close: () => client.$disconnect(),
    transaction: (work) => client.$transaction(work, { maxWait: 60_000, timeout: 60_000 }),
    sql: (tx, text, values = []) =>
      tx.$queryRawUnsafe(options.type === 'postgres' ? numbered(text) : text, ...values),
  };
}

function onDrizzle(client, close, rowsOf) {
  const { sql } = require('drizzle-orm');
  return {
    adapter: 'drizzleDatabase',
    client,
    close,
    transaction: (work) => client.transaction(work),
    sql: async (tx, text, values = []) => rowsOf(await tx.execute(sql(text.split('?'), ...values))),
  };
}

function drizzle(options) {
  const isPostgres = options.type === 'postgres';
  const { client: pool, close } = isPostgres ? pg(options) : mysql2(options);
  const db = require(`drizzle-orm/${isPostgres ? 'node-postgres' : 'mysql2'}`).drizzle(pool);
  return onDrizzle(db, close, (result) => (isPostgres ? result.rows : result[0]));
}

function drizzleOnPostgresJs({ url, poolSize }) {
  const postgres = require('postgres');
  const pool = postgres(url, { max: poolSize, transform: postgres.camel, onnotice() {} });
  const db = require('drizzle-orm/postgres-js').drizzle(pool);
  return onDrizzle(
    db,
    () => pool.end(),
    (rows) => [...rows],
  );
}

/** What the module must overrule. */
const CARELESS = {
  readPreference: 'secondaryPreferred',
  readConcernLevel: 'available',
  w: 1,
  journal: false,
};
/** Driver 7 would load this with `import()`, which jest does not allow. */
const IN_JEST = { runtimeAdapters: { os: require('node:os') } };
/** Mongoose would wait for the next heartbeat whenever a test has moved the clock. */
const UNBUFFERED = { bufferCommands: false };
const APPS_TRANSACTION = { readPreference: 'primary', readConcern: { level: 'local' } };

/** These resolve later, and have the driver's `db` in place of `sql`. */
const mongooseFrom =
  (name, more) =>
  async ({ url, monitorCommands }) => {
    const client = await require(name)
      .createConnection(url, { ...CARELESS, ...UNBUFFERED, ...more, monitorCommands })
      .asPromise();
    return {
      adapter: 'mongoDatabase',
      client,
      db: client.db,
      close: () => client.destroy(),
      transaction: (work) => client.transaction(work, APPS_TRANSACTION),
    };
  };

async function mongodb({ url, monitorCommands }) {
  const client = new (require('mongodb').MongoClient)(url, {
    ...CARELESS,
    ...IN_JEST,
    monitorCommands,
  });
  return {
    adapter: 'mongoDatabase',
    client,
    db: client.db(),
    close: () => client.close(),
    transaction: (work) =>
      client.withSession((session) => session.withTransaction(work, APPS_TRANSACTION)),
  };
}

const LAYERS = {
  pg,
  mysql2,
  prisma,
  drizzle,
  'drizzle-postgres-js': drizzleOnPostgresJs,
  mongoose: mongooseFrom('mongoose', IN_JEST),
  'mongoose-8': mongooseFrom('mongoose-8'),
  mongodb,
};

exports.connect = (layer, options) => LAYERS[layer]({ poolSize: 10, ...options });
exports.IN_JEST = IN_JEST;
