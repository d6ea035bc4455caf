import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../docs/code-blocks.js';
import { run } from '../package/support/shell.js';
import { checkOutRelease, RELEASES } from './build.cjs';

// Inside this package, so that the samples import it by name.
const folder = join(__dirname, '.blocks');
afterEach(() => rmSync(folder, { recursive: true }));

it.each(Object.keys(RELEASES))(
  'the samples of %s compile, unchanged, against this package',
  async (version) => {
    checkOutRelease(version, folder, 'sample', 'tsconfig.json');
    expect(await run(ROOT, `npx tsc -p ${folder}/sample --noEmit --listFiles`)).toContain(
      join(ROOT, 'dist/cjs/index.d.ts'),
    );
  },
  300_000,
);
