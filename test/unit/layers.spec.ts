import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const ROOT = join(__dirname, '../..');

const REFUSED = {
  'storage/up.ts': "export * from '../ceremony/seal.js';",
  'options/up.ts': "export type { A } from '../http/headers.js';",
  'model/late.ts': "export const late = () => import('../index.js');",
  'flows/enrollment/circle.ts': "export * from '../recovery/recovery.service.js';",
  'flows/credentials/import/verifier.ts': "export * from '@simplewebauthn/server';",
  'users/orm.ts': "export { Entity } from 'typeorm';",
  'entry-point.ts': "export * from './testing/index.js';",
  'browser/server.ts': "export * from '../model/limits.js';",
  'http/keys.ts': "export * from '../host/metadata-keys.js';",
  'http/internals.ts': "export * from '@nestjs/core/injector/module.js';",
  'flows/recovery/transaction.ts': "export * from '../../storage/database.js';",
  'flows/recovery/trail.ts': "export * from '../../storage/activity.store.js';",
  'flows/recovery/port.ts': "export * from '../../account/session-source.js';",
  'unplaced/folder.ts': "export * from '../model/limits.js';",
};
const ALLOWED = {
  'flows/recovery/down.ts': "export * from '../enrollment/enrollment.tokens.js';",
  'flows/recovery/type.ts': "export type { Transaction } from '../../storage/database.js';",
  'users/types.ts': "export type { EntityManager } from 'typeorm';",
};

it('the linter refuses imports that point up or close a circle, and no others', () => {
  const copy = mkdtempSync(join(tmpdir(), 'passkeys-layers-'));
  for (const file of ['.oxlintrc.json', 'scripts/lint-layers.mjs']) {
    cpSync(join(ROOT, file), join(copy, file));
  }
  for (const [file, code] of Object.entries({ ...REFUSED, ...ALLOWED })) {
    mkdirSync(dirname(join(copy, 'lib', file)), { recursive: true });
    writeFileSync(join(copy, 'lib', file), code);
  }
  const oxlint = join(ROOT, 'node_modules/oxlint/bin/oxlint');
  const { stdout } = spawnSync(process.execPath, [oxlint, '--format=json'], { cwd: copy });
  rmSync(copy, { recursive: true });

  const refused = JSON.parse(stdout.toString())
    .diagnostics.filter(({ code }) => code === 'layers(point-down)')
    .map(({ filename }) => filename.replace('lib/', ''));
  expect(refused.toSorted()).toEqual(Object.keys(REFUSED).toSorted());
});
