/** What the e2e suite runs on. jest.config.js sets it for each project. */
export const profile = {
  /** Its major version. */
  nest: 11,
  http: 'express',
  database: 'sqlite',
  /** One of test/layers/connect.cjs, in place of TypeORM. */
  layer: 'typeorm',
  /** Adds strict global pipes, a serializer, a prefix, versioning, a named data source and own naming. */
  strict: false,
  redis: false,
  ...globalThis['PASSKEY_PROFILE'],
};

export const SERVER_URLS = {
  postgres: process.env.POSTGRES_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres',
  mariadb: process.env.MARIADB_URL ?? 'mysql://root@127.0.0.1:3306/mysql',
  mysql: process.env.MYSQL_URL ?? 'mysql://root@127.0.0.1:3307/mysql',
  mongodb: process.env.MONGODB_URL ?? 'mongodb://127.0.0.1:27017/test',
  redis: process.env.REDIS_URL ?? 'redis://127.0.0.1:6379',
};

/** What the specs of test/database that hold for any database run on. */
export const SERVERS = profile.database === 'mongodb' ? ['mongodb'] : ['postgres', 'mariadb'];

export const describeOnSql = (name, tests) =>
  (profile.database === 'mongodb' ? describe.skip : describe)(name, tests);
