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
      /^e2e-(?!prisma-postgres|mongoose-mongodb)/.test(displayName) &&
      globals.PASSKEY_PROFILE.layer,
  )
  .map((project) => ({
    ...batched(project, ['^(?!.*/(each-flow|races|transaction)\\.spec)']),
    displayName: project.displayName.endsWith('mongodb') ? 'short-pass-mongodb' : 'short-pass',
  }));

/** Specs that MariaDB leaves to SQLite and Postgres, which run them on Express and on Fastify. */
const NOT_ABOUT_STORING = [
  'attestation/(?!attestation-metadata)',
  'browser/|events/|openapi/|rate-limit/|testing/',
  'ceremony/(native-libraries|public-keys)',
  'flows/(well-known/|email/(module|notices))',
  'http/(?!tenants)',
  'input/cost',
  'sessions/(cookies-and-tokens|graphql|guards|port-edges|port-review)',
].join('|');

/** Where MySQL could differ from MariaDB, or Prisma from TypeORM: types, keys, locks and transactions. */
const ABOUT_THE_DRIVER = [
  'storage/',
  'account/(help-desk|owed-calls|passwords|sign-outs)',
  'ceremony/counters',
  'flows/(races|joined-calls|activity/|credentials/|recovery/|registration/)',
  'flows/(approvals/(approvals|interleaved)|email/(address|limits))',
  'http/tenants',
  'input/input',
  'sessions/(sessions|session-list|shared-reads)',
  'users/(ports|usernames)',
].join('|');

/** To run every spec on one of these, use jest.config.js. */
const LEFT_OUT = {
  'e2e-mariadb': `^e2e/(${NOT_ABOUT_STORING})`,
  'e2e-mysql': `^e2e/(?!${ABOUT_THE_DRIVER})`,
  'e2e-prisma-postgres': `^e2e/(?!${ABOUT_THE_DRIVER})`,
};

const e2eBatch = (project) =>
  batched(
    project,
    [...(project.testPathIgnorePatterns ?? []), LEFT_OUT[project.displayName] ?? []].flat(),
  );

module.exports = {
  ...rest,
  projects: [
    ...projects.map((project) =>
      project.displayName.startsWith('e2e') ? e2eBatch(project) : project,
    ),
    ...shortPasses,
  ],
};
