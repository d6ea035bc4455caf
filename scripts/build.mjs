// Builds dist/cjs for CommonJS jest (Nest 11) and dist/esm for Node itself and Nest 12.
import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import './bundle-client.mjs';

const tscPath = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const tsc = (...args) => promisify(execFile)(process.execPath, [tscPath, ...args]);
// The CommonJS pass has checked the same files.
const ESM = [
  '--module',
  'esnext',
  '--moduleResolution',
  'bundler',
  '--outDir',
  'dist/esm',
  '--noCheck',
];

rmSync('dist', { recursive: true, force: true });
try {
  for (const project of ['.', 'lib/browser']) {
    await Promise.all([tsc('-p', project), tsc('-p', project, ...ESM)]);
  }
} catch (error) {
  console.error(error.stdout || error);
  process.exit(1);
}
writeFileSync('dist/esm/package.json', '{ "type": "module" }\n');

// lib/databases/typeorm/late-imports.ts says why.
for (const folder of ['dist/cjs/storage/migrations', 'dist/esm/storage/migrations']) {
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.js'))) {
    const code = readFileSync(`${folder}/${file}`, 'utf8');
    const late = "'../../databases/typeorm/late-imports.js'";
    writeFileSync(`${folder}/${file}`, code.replace(/(?<=from |require\()(['"])typeorm\1/, late));
  }
}

// The Nest CLI loads schematics with require().
rmSync('dist/esm/schematics', { recursive: true });
cpSync('lib/schematics/collection.json', 'dist/cjs/schematics/collection.json');
