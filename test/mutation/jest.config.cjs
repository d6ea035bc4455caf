const { projects } = require('../../jest.config.js');

module.exports = {
  ...projects.find(({ displayName }) => displayName === 'e2e'),
  rootDir: '../..',
  testMatch: ['<rootDir>/test/mutation/trials.batch.ts'],
  testEnvironment: '<rootDir>/test/mutation/environment.cjs',
  transform: { '\\.c?ts$': '<rootDir>/test/mutation/transform.cjs' },
  testTimeout: 20_000,
};
