import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import {
  createPasskeyClient,
  definePasskeyElements,
  PasskeyError,
  passkeysSupported,
} from 'nestjs-passkeys/browser';
import { ENGLISH } from '../../lib/browser/elements/locales/en.js';
import { Wording } from '../../lib/browser/elements/wording.js';
import { CLIENT_SCRIPT, TRANSLATIONS } from '../../lib/http/client-script.generated.js';
import { ACTIVITY_TYPES } from '../../lib/model/activity.types.js';
import { ERRORS } from '../../lib/model/error-codes.js';

describe('client.js', () => {
  it('is under 24,000 bytes gzipped, with every element and no translation', () => {
    expect(gzipSync(CLIENT_SCRIPT).length).toBeLessThan(24_000);
    const names = 'auth sign-up sign-in prompt manager recovery-codes email sessions approvals';
    for (const name of names.split(' ')) expect(CLIENT_SCRIPT).toContain(`"passkey-${name}"`);
    expect(CLIENT_SCRIPT).not.toContain('Benutzername');
  });
});

describe('a bundler', () => {
  const bundle = (name) =>
    buildSync({
      stdin: {
        contents: `export { ${name} } from './lib/browser/index.ts'`,
        resolveDir: join(__dirname, '../..'),
      },
      bundle: true,
      splitting: true,
      format: 'esm',
      outdir: 'out',
      minify: true,
      write: false,
    }).outputFiles.find(({ path }) => path.endsWith('stdin.js')).text;

  it('drops the elements from a page that uses only the client', () => {
    const script = bundle('createPasskeyClient');
    expect(script).not.toMatch(/HTMLElement|passkey-primary|Sign in with a passkey|import\(/);
    expect(gzipSync(script).length).toBeLessThan(10_500);
  });

  it('drops the client from a page that only asks about support', () => {
    expect(bundle('passkeysSupported').length).toBeLessThan(1000);
  });
});

describe('the words', () => {
  const placeholders = (text) => text.match(/{\w+}/g);

  it.each([...TRANSLATIONS.keys()])('are all there in %s, with their placeholders', (language) => {
    const { messages } = require(`../../lib/browser/elements/locales/${language}.js`);
    expect(Object.keys(messages).sort()).toEqual(Object.keys(ENGLISH).sort());
    for (const [key, english] of Object.entries(ENGLISH)) {
      expect([key, placeholders(messages[key])]).toEqual([key, placeholders(english)]);
      expect(messages[key]).not.toBe(english);
    }
  });

  // The others answer only an app's own request, which no element makes.
  const shown = Object.keys(ERRORS).filter(
    (code) => !/^(approval_required|too_many_approvals)$/.test(code),
  );
  it.each(shown)("replace the server's for %s", (code) => {
    const error = new PasskeyError(code, { message: 'For developers.', status: 400 });
    expect(Object.values(ENGLISH)).toContain(new Wording('en').error(error));
  });

  it('cover every type of activity', () => {
    expect(ACTIVITY_TYPES.filter((type) => !CLIENT_SCRIPT.includes(`"${type}":`))).toEqual([]);
  });

  it("are the app's for a refusal of its own", () => {
    const error = new PasskeyError('unexpected_response', {
      message: 'By invitation.',
      status: 403,
    });
    expect(new Wording('en').error(error)).toBe('By invitation.');
  });

  it("are the app's for a code, in every situation that has words of its own", () => {
    const words = new Wording('en', { cancelled: 'Stopped.' });
    expect(words.error(new PasskeyError('cancelled'), 'signIn')).toBe('Stopped.');
  });
});

it("the client's type of error codes names every code of the server", () => {
  const types = readFileSync(join(__dirname, '../../lib/browser/wire.types.ts'), 'utf8');
  expect(Object.keys(ERRORS).filter((code) => !types.includes(`| '${code}'`))).toEqual([]);
});

describe('nestjs-passkeys/browser on a server', () => {
  it('can be imported and set up, and reports that there are no passkeys', async () => {
    const client = createPasskeyClient();
    definePasskeyElements({ client });

    expect(passkeysSupported()).toBe(false);
    expect(await client.autofill()).toBeNull();
    expect(await client.upgrade()).toBeNull();
    await expect(client.signIn()).rejects.toMatchObject({ code: 'unsupported' });
  });
});
