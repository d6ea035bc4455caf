const shared = {
  testEnvironment: 'node',
  // It names the folder of the cache.
  id: 'nestjs-passkeys',
  transform: { '\\.c?ts$': '<rootDir>/test/support/transform.cjs' },
  moduleNameMapper: {
    '^nestjs-passkeys$': '<rootDir>/lib/index.ts',
    '^nestjs-passkeys/(browser|databases|testing)$': '<rootDir>/lib/$1/index.ts',
    '^@prisma/client$': '<rootDir>/test/layers/node_modules/.generated/postgres/client',
    '^(\\..*/(?:peers|packages))\\.cjs$': ['$1.cjs', '$1.cts'],
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  modulePaths: ['<rootDir>/test/layers/node_modules'],
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/sample/dist', '<rootDir>/bench'],
};

const suite = (name, folder = name, profile = {}) => ({
  ...shared,
  displayName: name,
  testMatch: [`<rootDir>/test/${folder}/**/*.spec.ts`],
  globals: { PASSKEY_PROFILE: profile },
});

/** The grid of guards is large. It and these others depend on no store, and choose their own HTTP platform. */
const e2eOn = (name, profile, ...ignored) => ({
  ...suite(`e2e-${name}`, 'e2e', profile),
  testPathIgnorePatterns: [
    'guard-grid',
    'field-resolvers',
    'boot-checks',
    'http/hosts/',
    ...ignored,
  ],
});

/** The other data layers. The whole suite runs on each, and CI runs a part of it. */
const LAYERS = [
  ['prisma', 'postgres', { strict: true }],
  ['prisma', 'mariadb'],
  ['drizzle', 'postgres'],
  ['drizzle', 'mariadb', { strict: true }],
  ['pg', 'postgres'],
  ['mysql2', 'mariadb'],
  ['mongoose', 'mongodb'],
  ['mongoose-8', 'mongodb', { strict: true }],
  ['mongodb', 'mongodb'],
].map(([layer, database, more]) =>
  e2eOn(`${layer}-${database}`, { layer, database, ...more }, 'gateways'),
);

// Run one with `jest --selectProjects <name>`. test/support/profile.ts explains the profiles.
module.exports = {
  testTimeout: 60_000,
  projects: [
    ...[
      'unit',
      'database',
      'browser',
      'vectors',
      'faults',
      'package',
      'docs',
      'layers',
      'released',
    ].map((name) => suite(name)),
    suite('stored-format'),
    {
      ...suite('mongo', 'mongo', { database: 'mongodb', layer: 'mongoose' }),
      testMatch: ['mongo/*', 'database/takeover/*', 'database/removal'].map(
        (path) => `<rootDir>/test/${path}.spec.ts`,
      ),
    },
    suite('e2e'),
    e2eOn('fastify', { http: 'fastify', strict: true }),
    e2eOn('postgres', { database: 'postgres', http: 'fastify', strict: true }, 'gateways'),
    e2eOn('mariadb', { database: 'mariadb', http: 'fastify' }, 'gateways'),
    e2eOn('mysql', { database: 'mysql' }, 'gateways'),
    ...LAYERS,
    // Only the specs that start, read or end built-in sessions in ways of their own.
    e2eOn(
      'redis',
      { redis: true },
      '^(?!.*e2e/(sessions/|rate-limit/|flows/(activity|enrollment|recovery)/|.*(races|unused-proofs|credentials|reauthentication|tenants|service|each-flow|sweeper|many-rows|visitor-queue)\\.spec))',
    ),
  ],
};
