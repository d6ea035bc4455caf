import { PasskeyService } from 'nestjs-passkeys';
import { Device, useChromium } from './support/index.js';
import {
  expectAccessibleAfter,
  expectShown,
  expectSoon,
  press,
  recordStatusAtPrompts,
  tag,
} from './support/page-steps.js';
import { signUp, useTestSite } from './support/test-site.js';

const AUTH = tag('auth', 'sign-up recovery no-autofill');

const openDevice = useChromium();
const site = useTestSite();

async function signedOut(html = AUTH) {
  const device = await openDevice();
  const { user } = await signUp(site, device);
  await device.run('passkeys.signOut()');
  await site.visit(device, html);
  return { device, user };
}

const recordModes = (device: Device) =>
  device.run(`{
    window.modes = [];
    const get = navigator.credentials.get.bind(navigator.credentials);
    navigator.credentials.get = (options) => (modes.push(options.uiMode ?? 'modal'), get(options));
  } 0`);

describe('<passkey-auth>', () => {
  it('signs up, out and in with one field, and says what comes before and after', async () => {
    const device = await openDevice();
    await site.visit(device, AUTH);
    await expectShown(device, 'fingerprint, face or screen lock');
    expect(await device.page.locator('input').count()).toBe(1);
    await recordStatusAtPrompts(device);

    await device.page.getByLabel('Username').fill('<i>ada');
    await press(device, 'Sign up with a passkey');
    await expectShown(device, 'Your passkey is ready. Signed in as <i>ada.');
    await press(device, 'Sign out');
    await press(device, 'Sign in with a passkey');

    await expectSoon(device, 'events', ['success:sign-up', 'change:sign-out', 'success:sign-in']);
    expect(await device.run('saidBefore')).toEqual([
      expect.stringContaining('to create the passkey'),
      expect.stringContaining('to use your passkey'),
    ]);
    expect(device.problems).toEqual([]);
  });

  it('offers only sign-in unless asked for more, and takes a prefilled name', async () => {
    const device = await openDevice();
    await site.visit(device, tag('auth', 'username="grace" sign-up="false"'));

    expect(await device.page.inputValue('input')).toBe('grace');
    expect(await device.page.locator('button').allTextContents()).toEqual([
      'Sign in with a passkey',
    ]);
  });

  it('signs in by autofill, and offers sign-in again once the session has ended', async () => {
    const { device, user } = await signedOut(tag('auth'));
    await expectShown(device, `Signed in as ${user.username}.`);

    await site.app.get(PasskeyService).endSessions(user.id);
    await device.run(`passkeys.fetch('${site.apiUrl}/app/me').then(() => {})`);

    await expectShown(device, /Sign in with a passkey\s+Your session has ended/);
    expect(await device.run('events')).toEqual(['success:sign-in']);
  });

  it('uses immediate UI for an empty field', async () => {
    const { device } = await signedOut();
    await recordModes(device);

    await press(device, 'Sign in with a passkey');

    await expectSoon(device, 'events', ['success:sign-in']);
    expect(await device.run('modes')).toEqual(['immediate']);
  });

  it('offers another device, in calm words, when this one has no passkey', async () => {
    const device = await openDevice();
    await site.visit(device, AUTH);
    await recordModes(device);
    const colourOf = (selector) =>
      device.run(`getComputedStyle(document.querySelector('${selector}')).color`);

    await press(device, 'Sign in with a passkey');
    await expectShown(device, 'Is yours on another device?');
    await press(device, 'Use a phone or security key');
    await expectShown(device, 'check the name or use the device that has it');

    expect(await device.run('modes')).toEqual(['immediate', 'modal']);
    expect(await colourOf('[role=alert]')).toBe(await colourOf('h1'));
  });

  it('opens the full prompt at once in a browser without immediate UI', async () => {
    const { device } = await signedOut();
    await device.run('PublicKeyCredential.getClientCapabilities = async () => ({}); 0');
    await recordModes(device);

    expect(await device.run('passkeys.signIn({ immediate: true })')).toBeNull();
    await press(device, 'Sign in with a passkey');

    await expectSoon(device, 'events', ['success:sign-in']);
    expect(await device.run('modes')).toEqual(['modal']);
  });

  it('keeps what was typed, the step and the focus when it is defined again', async () => {
    const device = await openDevice();
    await site.visit(device, AUTH + tag('sign-up'));
    await device.page.fill('passkey-sign-up input', 'other');
    await device.page.fill('passkey-auth input', 'ada');
    await press(device, 'Lost your passkey?');
    await device.page.keyboard.type('AB');

    await device.run(
      `library.definePasskeyElements({ client: passkeys, messages: { back: 'Return' } })`,
    );
    await expectShown(device, 'Return');
    await device.page.keyboard.type('C');

    const values = `[...document.querySelectorAll('input')].map(({ value }) => value)`;
    expect(await device.run(values)).toEqual(['ada', 'ABC', 'other']);
  });

  it('says that a stalled request has timed out, and works again', async () => {
    const { device } = await signedOut();
    await device.page.clock.install();
    await device.page.route('**/challenge', () => {}, { times: 1 });
    const stalled = device.page.waitForRequest('**/challenge');

    await press(device, 'Sign in with a passkey');
    await stalled;
    await device.page.clock.fastForward(16_000);
    await expectShown(device, 'took too long to answer');
    await press(device, 'Sign in with a passkey');

    await expectSoon(device, 'events', ['error:timeout', 'success:sign-in']);
  });

  it.each(['light', 'dark'] as const)(
    'passes axe-core and fits a phone, in %s',
    async (colorScheme) => {
      const device = await openDevice({ colorScheme, viewport: { width: 320, height: 640 } });
      await site.visit(device, AUTH);
      await expectAccessibleAfter(device, [
        ['Sign in with', 'another device?'],
        ['Sign up with', 'Enter a username'],
        ['Lost your passkey?', 'Recovery code'],
      ]);
    },
  );
});

it('a name that the server refuses gets words for a person', async () => {
  const device = await openDevice();
  await site.visit(device, tag('sign-up'));

  await device.page.fill('input', '   ');
  await press(device, 'Sign up');

  await expectShown(device, 'Enter a username, using ordinary letters');
});

describe('a language', () => {
  it('is chosen by the nearest lang, fetched only then, and followed when it changes', async () => {
    const device = await openDevice();
    const scripts = device.requestsTo('client.js?');
    await site.visit(device, `<div lang="de-AT">${AUTH}</div>${tag('sign-up')}`);
    await device.page.getByLabel('Benutzername').fill('ada');
    await expectShown(device, 'Sign up with a passkey');

    await device.run(`document.querySelector('div').lang = 'ar'`);
    await press(device, 'تسجيل الدخول بمفتاح مرور');
    await expectShown(device, 'لم يُستخدم أي مفتاح مرور');

    expect(await device.page.inputValue('passkey-auth input')).toBe('ada');
    expect(await device.run(`getComputedStyle(document.querySelector('label')).direction`)).toBe(
      'rtl',
    );
    expect(scripts.map((script) => script.url().split('=')[1])).toEqual(['de', 'ar']);
    expect(device.problems).toEqual([]);
  });

  it('gives way to English when it cannot be loaded, or we do not have it', async () => {
    const device = await openDevice();
    await device.page.route(/lang=fr$/, (route) => route.abort());

    await site.visit(
      device,
      ['fr', 'sv', 'constructor'].map((lang) => tag('sign-up', `lang=${lang}`)).join(''),
    );

    await expectShown(device, /(Sign up with a passkey[^]*){3}/);
  });
});

describe("a password manager's extension", () => {
  /** Puts `change(credential)`, or its failure, in place of each answer of the browser. */
  const install = (device: Device, change: string) =>
    device.run(`for (const method of ['create', 'get']) {
      const real = CredentialsContainer.prototype[method].bind(navigator.credentials);
      navigator.credentials[method] = async (options) => (${change})(await real(options));
    } 0`);
  const plain = (convert: string, rest = '') => `(credential) => {
    const response = {};
    for (const name in credential.response) {
      const value = credential.response[name];
      if (value instanceof ArrayBuffer) response[name] = (${convert})(value);
    }
    const copy = { id: credential.id, response };
    ${rest}
    return copy;
  }`;

  it('may answer with plain objects, any form of bytes, nulls and methods that throw', async () => {
    const device = await openDevice();
    await site.visit(device);
    const shapes = [
      plain('(bytes) => bytes'),
      plain('(bytes) => new Uint8Array([0, ...new Uint8Array(bytes)]).subarray(1)'),
      plain('(bytes) => JSON.parse(JSON.stringify(new Uint8Array(bytes)))'),
      plain(
        '(bytes) => [...new Uint8Array(bytes)]',
        'copy.rawId = null; copy.getClientExtensionResults = () => null; response.getTransports = () => null;',
      ),
      plain(
        '(bytes) => bytes',
        `copy.toJSON = credential.toJSON; copy.getClientExtensionResults = credential.getClientExtensionResults; response.getTransports = credential.response.getTransports;`,
      ),
      '(credential) => credential.toJSON()',
    ];

    for (const [index, shape] of shapes.entries()) {
      await device.replaceAuthenticator();
      await install(device, shape);
      const { user } = await device.run(`passkeys.signUp({ username: 'shape${index}' })`);
      expect(await device.run('passkeys.signIn()')).toMatchObject({ user, extensions: {} });
    }
  });

  it('may end a prompt with nothing, fail with anything, or ignore the signal', async () => {
    const device = await openDevice();
    await site.visit(device);
    const outcomes = {
      'async () => null': 'cancelled',
      '() => undefined': 'cancelled',
      '() => Promise.reject(null)': 'authenticator_failed',
      'async () => ({})': 'authenticator_failed',
      '() => (closer.abort(), new Promise(() => {}))': 'cancelled',
    };

    for (const [method, code] of Object.entries(outcomes)) {
      await device.run(
        `window.closer = new AbortController(); navigator.credentials.get = ${method}; 0`,
      );
      expect([method, await device.errorOf('passkeys.signIn({ signal: closer.signal })')]).toEqual([
        method,
        code,
      ]);
    }
  });

  it.each([
    'navigator.credentials.get = async () => {}',
    'navigator.credentials.get = () => { throw new TypeError() }',
    'PublicKeyCredential.isConditionalMediationAvailable = () => Promise.reject(new Error())',
  ])('leaves autofill silent after %s', async (script) => {
    const device = await openDevice();
    await device.page.addInitScript(script);
    await site.visit(device, tag('auth'));

    expect(await device.run('passkeys.autofill()')).toBeNull();

    expect(await device.run('events')).toEqual([]);
    expect(await device.page.textContent('[role=alert]')).toBe('');
    expect(device.problems).toEqual([]);
  });
});
