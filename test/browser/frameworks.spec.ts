import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { newFolder, ROOT, run } from '../package/support/shell.js';
import { useChromium } from './support/index.js';
import { expectShown, press } from './support/page-steps.js';
import { useTestSite } from './support/test-site.js';

jest.setTimeout(300_000);

const openDevice = useChromium();
const site = useTestSite();
const folder = newFolder();
let tarball: string;

beforeAll(async () => {
  tarball = join(folder, (await run(ROOT, `node scripts/pack-client.mjs ${folder}`)).trim());
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('nestjs-passkeys-client, alone in a project', () => {
  const project = join(folder, 'alone');
  const modules = join(project, 'node_modules');
  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{}');
    await run(project, `npm install ${tarball}`);
  });

  it('brings one package along, and is under 2 MB installed', () => {
    const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
    const files = readdirSync(modules, { recursive: true }) as string[];
    const bytes = files.reduce((sum, file) => sum + statSync(join(modules, file)).size, 0);

    expect(Object.keys(packages)).toEqual([
      '',
      'node_modules/@simplewebauthn/browser',
      'node_modules/nestjs-passkeys-client',
    ]);
    expect(bytes).toBeLessThan(2_000_000);
  });

  it('loads in Node, and has sound types with neither React nor Vue', async () => {
    const code = `import { passkeysSupported } from 'nestjs-passkeys-client';\nconsole.log(String(passkeysSupported()));`;
    for (const file of ['use.mts', 'use.cts']) writeFileSync(join(project, file), code);

    await run(
      project,
      `node ${require.resolve('typescript/bin/tsc')} --strict --module nodenext use.mts use.cts`,
    );

    expect(await run(project, 'node use.mjs')).toBe('false\n');
    expect(await run(project, 'node --no-experimental-require-module use.cjs')).toBe('false\n');
  });
});

describe('the recipes of docs/guides/front-end.md, in a fresh Vite app', () => {
  const app = join(folder, 'app');
  beforeAll(async () => {
    cpSync(join(ROOT, 'test/package/fixtures/front-end'), app, { recursive: true });
    const page = readFileSync(join(ROOT, 'docs/guides/front-end.md'), 'utf8');
    for (const [, name, code] of page.matchAll(/^```\w+\n(?:\/\/|<!--) (\S+).*?\n(.*?)^```$/gms)) {
      writeFileSync(join(app, name), code.replaceAll('https://api.example.com', site.apiUrl));
    }
    // The native packages are here for their types, and would bring all of Expo as a peer.
    await run(app, `npm install --ignore-scripts --legacy-peer-deps ${tarball}`);
    await run(app, 'npx vite build');
    site.handler = ({ url }, response) => {
      const isScript = url.endsWith('.js');
      response.setHeader('Content-Type', isScript ? 'text/javascript' : 'text/html');
      response.end(readFileSync(join(app, 'dist', isScript ? url : 'index.html')));
    };
  });

  it('type-check, in JSX and in templates', async () => {
    expect(await run(app, 'npx vue-tsc')).toBe('');
  });

  it.each([
    ['react', 'Sign out react'],
    ['vue', 'Sign out vue'],
    ['angular', 'Abmelden'],
  ])(
    'sign up with %s, prove themselves to a guarded route, and sign out',
    async (name, signOut) => {
      const device = await openDevice();
      await device.disableAutofill();
      const challenges = device.requestsTo('register/challenge');
      await device.page.goto(`${site.url}/#${name}`);

      await device.page.getByLabel('Benutzername').fill(name);
      await press(device, 'Mit Passkey registrieren');
      await expectShown(device, signOut);
      const paid = await device.run(
        `post('${site.apiUrl}/app/pay-now', { title: 'Pay', data: { amount: 5 } })`,
      );
      await press(device, signOut);

      await expectShown(device, 'Mit Passkey anmelden');
      expect(challenges[0].postDataJSON().context).toEqual({ plan: 'free' });
      expect(paid).toEqual({ paid: { amount: 5 } });
      expect(device.problems).toEqual([]);
    },
  );
});
