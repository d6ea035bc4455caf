// As jest.config.js, for whole runs. Jest loads Nest and TypeORM anew for each file, which takes
// longer than most files' tests, so here the specs of an e2e project run as one file, or as two for
// the projects that use both cores.
const { projects, ...rest } = require('./jest.config.js');

const batched = (project, ignored = project.testPathIgnorePatterns ?? []) => ({
  ...project,
  testMatch: (['e2e', 'e2e-fastify'].includes(project.displayName)
    ? ['first', 'second']
    : ['whole']
  ).map((name) => `<rootDir>/test/support/batches/${name}.batch.ts`),
  testPathIgnorePatterns: [],
  globals: { ...project.globals, PASSKEY_IGNORED_SPECS: ignored },
});

/** One pass through each flow, the races and the app's transactions, on each other data layer. */
const shortPasses = projects
  .filter(
    ({ displayName, globals }) =>
      globals.PASSKEY_PROFILE.layer && displayName !== 'e2e-prisma-postgres',
  )
  .map((project) => ({
    ...batched(project, ['^(?!.*/(each-flow|races|transaction)\\.spec)']),
    displayName: 'short-pass',
  }));

/** Each app that a spec starts runs the migrations, so these two leave out the specs that are not about storing. */
const SLOW_TO_MIGRATE = ['e2e-mysql', 'e2e-prisma-postgres'];
const NOT_ABOUT_STORING =
  'e2e/(attestation/(?!attestation-metadata)|browser/|http/(?!tenants)|input/cost|openapi/|rate-limit/|testing/(sign-in-as|debug-module)|flows/well-known/|flows/email/(module|notices)|sessions/port-review)';

const e2eBatch = (project) =>
  SLOW_TO_MIGRATE.includes(project.displayName)
    ? batched(project, [...project.testPathIgnorePatterns, NOT_ABOUT_STORING])
    : batched(project);

module.exports = {
  ...rest,
  projects: [
    ...projects.map((project) =>
      project.displayName.startsWith('e2e') ? e2eBatch(project) : project,
    ),
    ...shortPasses,
  ],
};
