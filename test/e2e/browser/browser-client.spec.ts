import { createPasskeyClient } from 'nestjs-passkeys/browser';
import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import { ORIGIN, useApp } from '../../support/app.js';
import { HOUR, travel } from '../../support/clock.js';
import { newUsername } from '../../support/visitor.js';

const text = (bytes) => Buffer.from(bytes).toString('base64url');

function toCredential({ id, type, response: { transports: _, ...response } }: any) {
  const bytes = (value) => Uint8Array.from(Buffer.from(value, 'base64url')).buffer;
  const entries = Object.entries(response).map(([name, value]) => [name, bytes(value)]);
  const getClientExtensionResults = () => ({});
  return {
    id,
    type,
    rawId: bytes(id),
    response: Object.fromEntries(entries),
    getClientExtensionResults,
  };
}

/** A browser around the software authenticator, for what Chromium's virtual one cannot do. */
function installBrowser() {
  const authenticator = new VirtualAuthenticator({ origin: ORIGIN });
  const browser = { conditionalCreate: true, declines: false, asked: [], unknown: [] };
  const credentials = {
    async create({ publicKey, mediation = 'modal' }) {
      browser.asked.push(`create: ${mediation}`);
      if (browser.declines) throw new DOMException('Declined', 'NotAllowedError');
      const { rp, challenge, user } = publicKey;
      const silent = mediation === 'conditional' ? { userPresent: false, userVerified: false } : {};
      const options = { rp, challenge: text(challenge), user: { id: text(user.id) } };
      return toCredential(authenticator.create(options, silent));
    },
    async get({ publicKey: { rpId, challenge } }) {
      browser.asked.push('get');
      return toCredential(authenticator.get({ rpId, challenge: text(challenge) }));
    },
  };
  const PublicKeyCredential = Object.assign(() => {}, {
    getClientCapabilities: async () => ({ conditionalCreate: browser.conditionalCreate }),
    signalUnknownCredential: async (signal) => void browser.unknown.push(signal),
  });
  for (const [name, value] of Object.entries({ navigator: { credentials }, PublicKeyCredential })) {
    Object.defineProperty(globalThis, name, { value, configurable: true });
  }
  return browser;
}

describe('the browser client, with a software authenticator', () => {
  const app = useApp();
  afterAll(() => {
    for (const name of ['navigator', 'PublicKeyCredential']) delete globalThis[name];
  });

  async function signedUp() {
    const browser = installBrowser();
    const client = createPasskeyClient({ baseUrl: `${app.url}/passkeys/`, delivery: 'token' });
    const answer = await client.signUp({ username: newUsername() });
    browser.asked.length = 0;
    return { browser, client, ...answer };
  }

  it('is served with a translation for each language that we have', async () => {
    const scriptFor = async (query) => (await app.visitor().get(`client.js?${query}`)).text;

    expect(await scriptFor('lang=ja')).toContain('パスキーでログイン');
    for (const query of ['lang=sv', 'lang=constructor', 'lang=de&lang=fr']) {
      expect(await scriptFor(query)).toContain('createPasskeyClient');
    }
  });

  it('tells the console of a mistake in the setup, and of no other refusal', async () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
    const baseUrl = `${app.url}/passkeys`;
    const failing = [
      () => createPasskeyClient({ baseUrl }).list(),
      () => createPasskeyClient({ baseUrl: `${app.url}/api` }).list(),
      () => createPasskeyClient({ baseUrl }).recover({ username: 'ada', code: 'code' }),
      () =>
        createPasskeyClient({ baseUrl, headers: { origin: 'http://localhost:1' } }).signUp({
          username: newUsername(),
        }),
    ];
    installBrowser();
    for (const call of failing) await expect(call()).rejects.toThrow();
    const said = warn.mock.calls.flat();
    warn.mockRestore();

    expect(said).toEqual([
      expect.stringMatching(/\/api\/credentials is no route.*baseUrl.* PasskeyModule/),
      expect.stringContaining('import PasskeyRecoveryModule'),
      expect.stringContaining('not in the `origin` option'),
    ]);
  });

  describe('upgrade', () => {
    it('adds a passkey that was made with no user present, and that then signs in', async () => {
      const { browser, client } = await signedUp();

      const { passkey } = await client.upgrade({ name: 'Automatic' });

      expect(browser.asked).toEqual(['create: conditional']);
      expect((await client.signIn()).passkey).toMatchObject({ id: passkey.id, name: 'Automatic' });
    });

    it('is silent when the browser declines', async () => {
      const { browser, client } = await signedUp();
      browser.declines = true;

      expect(await client.upgrade()).toBeNull();
      expect(await client.list()).toHaveLength(1);
    });

    it('asks nothing of a browser that would show a dialog', async () => {
      const { browser, client } = await signedUp();
      browser.conditionalCreate = false;

      expect(await client.upgrade()).toBeNull();
      expect(browser.asked).toEqual([]);
    });

    it('never prompts for reauthentication, as add does', async () => {
      const { browser, client } = await signedUp();
      travel(HOUR);

      expect(await client.upgrade()).toBeNull();
      expect(browser.asked).toEqual([]);
      await client.add();
      expect(browser.asked).toEqual(['get', 'create: modal']);
    });
  });

  it('reauthenticates to remove a passkey, and signals that one as unknown', async () => {
    const { browser, client, passkey } = await signedUp();
    await client.add();
    travel(HOUR);

    await client.remove(passkey.id);

    expect(browser.asked).toEqual(['create: modal', 'get']);
    expect(browser.unknown).toEqual([{ rpId: 'example.com', credentialId: passkey.credentialId }]);
  });

  it('signals nothing when the server refuses the removal', async () => {
    const { browser, client, passkey } = await signedUp();

    await expect(client.remove(passkey.id)).rejects.toMatchObject({ code: 'last_passkey' });

    expect(browser.unknown).toEqual([]);
  });

  it('reports the first refusal when the user has no key to reauthenticate with', async () => {
    const { browser, client, passkey } = await signedUp();
    await app.repository('passkey_credential').update(passkey.id, { usage: 'second-factor' });
    travel(HOUR);

    await expect(client.add()).rejects.toMatchObject({ code: 'reauthentication_required' });
    expect(browser.asked).toEqual([]);
  });

  it("asks the app's headers function for each request, and uses the app's fetch", async () => {
    const { user, session } = await signedUp();
    const tokens = [session.token];
    const send = jest.fn(fetch);
    const client = createPasskeyClient({
      baseUrl: `${app.url}/passkeys`,
      headers: async () =>
        tokens.length ? { Authorization: `Bearer ${tokens.pop()}` } : undefined,
      fetch: send,
    });

    expect((await client.session()).user).toEqual(user);
    expect(await client.session()).toBeNull();
    expect(send).toHaveBeenCalledTimes(2);
  });
});
