import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { newFolder, packInto, ROOT, run, TARBALL } from './support/shell.js';

jest.setTimeout(300_000);

describe('the tarball', () => {
  const folder = newFolder();
  const tarball = join(folder, TARBALL);
  beforeAll(() => packInto(folder));
  afterAll(() => rmSync(folder, { recursive: true }));

  it('satisfies publint', async () => {
    expect(await run(ROOT, `npx publint run ${tarball} --level warning --strict`)).toContain(
      'All good',
    );
  });

  it('has the right types under every module resolution', async () => {
    expect(await run(ROOT, `npx attw ${tarball} --no-definitely-typed`)).toContain(
      'No problems found',
    );
  });

  // An app cannot show this by lacking @types/express, as passport-custom brings it along.
  it('has types that name neither an HTTP framework nor an optional package', async () => {
    const types = await run(folder, `tar -xzOf ${TARBALL} --wildcards *.d.ts`);
    const imported = [...new Set(types.match(/(?<=(from |import\()['"])[^'"]+/g))];
    expect(imported).toContain('@nestjs/common');
    expect(
      imported.filter((name) =>
        /^(?!\.).*(express|fastify|swagger|emitter|transformer|redis)/.test(name),
      ),
    ).toEqual([]);
  });

  it('holds only the build and the manual', async () => {
    const files = (await run(folder, `tar -tzf ${TARBALL}`)).trim().split('\n');
    const expected =
      /^package\/(dist\/.+\.(c?js|d\.c?ts|json)|docs\/.+|package\.json|LICENSE|[A-Z]+\.md)$/;
    expect(files.filter((file) => !expected.test(file))).toEqual([]);
    expect(files).toContain('package/dist/cjs/schematics/collection.json');
  });
});
