import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../docs/code-blocks.js';
import { run } from '../package/support/shell.js';
import { checkOutRelease } from './release.js';

// Inside this package, so that the samples import it by name.
const folder = join(__dirname, '.blocks');
afterAll(() => rmSync(folder, { recursive: true }));

it("the release's samples compile, unchanged, against this package", async () => {
  checkOutRelease(folder, 'sample', 'tsconfig.json');
  expect(await run(ROOT, `npx tsc -p ${folder}/sample --noEmit --listFiles`)).toContain(
    join(ROOT, 'dist/cjs/index.d.ts'),
  );
}, 300_000);
