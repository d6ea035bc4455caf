import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';

export const ROOT = join(__dirname, '../..');
const BLOCKS = join(__dirname, '.blocks');

export const PAGES = [
  'README.md',
  'SECURITY.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** A page whose code imports the named blocks of another page. */
const BUILDS_ON = {
  'docs/guides/own-users.md': 'docs/getting-started/existing-apps.md',
  'docs/guides/own-sessions.md': 'docs/getting-started/existing-apps.md',
};

/** The ```ts blocks of a page such as 'README.md'. A first line `// name.ts` names a block. */
function codeBlocks(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(/^( *)```ts\n(.*?)^\1```$/gms)].map(([, , code], index) => ({
    name: /^\s*\/\/ ([\w./-]+\.ts)\b/.exec(code)?.[1] ?? `block-${index + 1}.ts`,
    code,
  }));
}

/** Writes a page's blocks as files, inside the package so that they import it by name. */
export function writeBlocks(page, purpose) {
  const folder = join(BLOCKS, purpose, page.replaceAll('/', '-'));
  rmSync(folder, { recursive: true, force: true });
  const base = BUILDS_ON[page];
  const borrowed = base ? codeBlocks(base).filter(({ name }) => !name.startsWith('block-')) : [];
  const files = [...borrowed, ...codeBlocks(page)].map(({ name, code }) => {
    const file = join(folder, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code, { flag: 'wx' });
    return file;
  });
  // The reader's own code, which a page imports or must keep working.
  const folders = [base ?? page, page].map((each) =>
    join(__dirname, 'fixtures', basename(each, '.md')),
  );
  for (const fixtures of new Set(folders.filter(existsSync))) {
    cpSync(fixtures, folder, { recursive: true });
    const names = readdirSync(fixtures).filter((name) => name.endsWith('.ts'));
    files.push(...names.map((name) => join(folder, name)));
  }
  return { folder, files };
}

/** Lets a test run the very code that a page shows: `loadBlocks('README.md')('app.module.ts')`. */
export const loadBlocks = (page) => (name) => {
  // Several runs of jest may share this checkout, and each has a worker 1.
  const purpose = `run-${process.pid}`;
  try {
    return require(join(writeBlocks(page, purpose).folder, name));
  } finally {
    rmSync(join(BLOCKS, purpose), { recursive: true, force: true });
  }
};
