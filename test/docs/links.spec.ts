import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PAGES, ROOT } from './code-blocks.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const exists = (file) => existsSync(join(ROOT, file));
const proseOf = (page) => read(page).replace(/```.*?```/gs, '');

const SAMPLE_PAGES = readdirSync(join(ROOT, 'sample'))
  .map((name) => `sample/${name}/README.md`)
  .filter(exists);

// npm packs the README and the licence whatever `files` says.
const PACKED = [...JSON.parse(read('package.json')).files, 'README.md', 'LICENSE'];
const ships = (file) => PACKED.some((entry) => file === entry || file.startsWith(`${entry}/`));

const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => {
    const [path, anchor] = link.split('#');
    return { file: path ? join(dirname(page), path) : page, anchor };
  });

const isBroken = ({ file, anchor }) =>
  !exists(file) || (anchor && !anchorsOf(file).includes(anchor));

it.each([...PAGES, ...SAMPLE_PAGES])('%s has no broken link', (page) => {
  expect(linksOf(page).filter(isBroken)).toEqual([]);
});

describe.each(PAGES.filter(ships))('%s, which ships in the package,', (page) => {
  it('links only to files that ship too', () => {
    expect(linksOf(page).filter(({ file }) => !ships(file))).toEqual([]);
  });

  it('names only samples and tests that exist', () => {
    const paths = [...proseOf(page).matchAll(/`((?:sample|test)\/[^`]+)`/g)];
    expect(paths.map(([, path]) => path).filter((path) => !exists(path))).toEqual([]);
  });
});

it.each(PAGES.filter((page) => page !== 'README.md'))('the README leads to %s', (page) => {
  expect(read('README.md')).toContain(ships(page) ? `(${page})` : `\`${page}\``);
});
