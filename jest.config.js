const shared = {
  testEnvironment: 'node',
  transform: {
    '\\.c?ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json', diagnostics: false }],
  },
  moduleNameMapper: {
    '^nestjs-passkeys$': '<rootDir>/lib/index.ts',
    '^nestjs-passkeys/(browser|databases|testing)$': '<rootDir>/lib/$1/index.ts',
    '^\\./peers\\.cjs$': './peers.cts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/sample/dist', '<rootDir>/bench'],
};

const suite = (name, folder = name, profile = {}) => ({
  ...shared,
  displayName: name,
  testMatch: [`<rootDir>/test/${folder}/**/*.spec.ts`],
  globals: { PASSKEY_PROFILE: profile },
});

/** The grid of guards is large. It and the field resolvers depend on neither the HTTP platform nor the stores. */
const e2eOn = (name, profile, ...ignored) => ({
  ...suite(`e2e-${name}`, 'e2e', profile),
  testPathIgnorePatterns: ['guard-grid', 'field-resolvers', ...ignored],
});

// Run one with `jest --selectProjects <name>`. test/support/profile.ts explains the profiles.
module.exports = {
  testTimeout: 60_000,
  projects: [
    ...['unit', 'database', 'browser', 'vectors', 'faults', 'package', 'docs', 'layers'].map(
      (name) => suite(name),
    ),
    suite('stored-format'),
    suite('e2e'),
    e2eOn('fastify', { http: 'fastify', strict: true }),
    e2eOn('postgres', { database: 'postgres', strict: true }, 'gateways'),
    e2eOn('mariadb', { database: 'mariadb', http: 'fastify' }, 'gateways'),
    // Where sessions are kept has no bearing on these.
    e2eOn(
      'redis',
      { redis: true },
      'e2e/(attestation|input|openapi)/',
      '/(import|registration|counters|enumeration|well-known|rules|last-way-in).spec',
    ),
  ],
};
