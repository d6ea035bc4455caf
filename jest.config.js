const shared = {
  testEnvironment: 'node',
  transform: {
    '\\.ts$': ['ts-jest', { tsconfig: '<rootDir>/test/tsconfig.json', diagnostics: false }],
  },
  moduleNameMapper: {
    '^nestjs-passkeys$': '<rootDir>/lib/index.ts',
    '^nestjs-passkeys/(browser|testing)$': '<rootDir>/lib/$1/index.ts',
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

// Run one with `jest --selectProjects <name>`. test/support/profile.ts explains the profiles.
module.exports = {
  testTimeout: 60_000,
  projects: [
    ...['unit', 'database', 'browser', 'vectors', 'faults', 'package', 'docs'].map((name) =>
      suite(name),
    ),
    suite('stored-format'),
    suite('e2e'),
    suite('e2e-fastify', 'e2e', { http: 'fastify', strict: true }),
    suite('e2e-postgres', 'e2e', { database: 'postgres', strict: true }),
    suite('e2e-mariadb', 'e2e', { database: 'mariadb', http: 'fastify' }),
    {
      ...suite('e2e-redis', 'e2e', { redis: true }),
      // Where sessions are kept has no bearing on these.
      testPathIgnorePatterns: [
        'e2e/(attestation|input|openapi)/',
        '/(import|registration|counters|enumeration|well-known).spec',
      ],
    },
  ],
};
