// Packs the built lib/browser alone, as nestjs-passkeys-client, into the given folder or this one.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const server = JSON.parse(readFileSync('package.json', 'utf8'));
const entry = (format) => ({ types: `./${format}/index.d.ts`, default: `./${format}/index.js` });

const manifest = {
  name: 'nestjs-passkeys-client',
  version: server.version,
  description: 'The client and elements of nestjs-passkeys, for browsers and React Native',
  keywords: ['passkeys', 'webauthn', 'nestjs', 'web-components', 'react-native'],
  license: server.license,
  type: 'commonjs',
  sideEffects: false,
  main: entry('cjs').default,
  types: entry('cjs').types,
  exports: {
    '.': { 'module-sync': entry('esm'), import: entry('esm'), default: entry('cjs') },
    './package.json': './package.json',
  },
  dependencies: { '@simplewebauthn/browser': server.dependencies['@simplewebauthn/browser'] },
};

const README = `# nestjs-passkeys-client

\`nestjs-passkeys/browser\` alone, for a front end that is a project of its own.

\`\`\`ts
import { createPasskeyClient, definePasskeyElements } from 'nestjs-passkeys-client';

const client = createPasskeyClient({ baseUrl: 'https://api.example.com/passkeys' });
definePasskeyElements({ client }); // Then use <passkey-auth sign-up recovery>.
\`\`\`

The manual is in \`nestjs-passkeys\`: docs/guides/front-end.md and docs/reference/browser.md.
`;

/** The declaration files that an app's compiler reaches from `file`. The others are left out. */
function typesFrom(file, found = new Set()) {
  found.add(file);
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/['"](\.\.?\/[^'"]+)\.js['"]/g)) {
    const next = join(file, '..', `${path}.d.ts`);
    if (!found.has(next)) typesFrom(next, found);
  }
  return found;
}

const folder = mkdtempSync(join(tmpdir(), 'passkeys-client-'));
try {
  for (const format of ['cjs', 'esm']) {
    const built = join('dist', format, 'browser');
    const types = typesFrom(join(built, 'index.d.ts'));
    const filter = (file) => !file.endsWith('.d.ts') || types.has(file);
    cpSync(built, join(folder, format), { recursive: true, filter });
  }
  cpSync('LICENSE', join(folder, 'LICENSE'));
  writeFileSync(join(folder, 'README.md'), README);
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest, null, 2));
  // Bundlers look for `sideEffects` in the package.json that is nearest to a file.
  writeFileSync(join(folder, 'esm/package.json'), '{ "type": "module", "sideEffects": false }\n');
  const destination = resolve(process.argv[2] ?? '.');
  const options = { cwd: folder, stdio: 'inherit' };
  execFileSync('npm', ['pack', '--silent', '--pack-destination', destination], options);
} finally {
  rmSync(folder, { recursive: true });
}
