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

/** Each folder of test/ is a suite: `jest --selectProjects <name>`. */
const SUITES = ['unit', 'e2e', 'database', 'redis', 'browser', 'vectors', 'faults', 'package', 'docs'];

module.exports = {
  testTimeout: 60_000,
  projects: SUITES.map((name) => ({
    ...shared,
    displayName: name,
    testMatch: [`<rootDir>/test/${name}/**/*.spec.ts`],
  })),
};
