// As jest.config.js, for whole runs. Jest loads Nest and TypeORM anew for each file, which takes
// longer than most files' tests, so here the specs of an e2e project run as two files.
const { projects, ...rest } = require('./jest.config.js');

const batched = (project) => ({
  ...project,
  testMatch: ['<rootDir>/test/support/batches/*.batch.ts'],
  testPathIgnorePatterns: [],
  globals: { ...project.globals, PASSKEY_IGNORED_SPECS: project.testPathIgnorePatterns ?? [] },
});

module.exports = {
  ...rest,
  projects: projects.map((project) =>
    project.displayName.startsWith('e2e') ? batched(project) : project,
  ),
};
