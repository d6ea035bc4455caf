import { createPasskeyClient, type PasskeyClientOptions } from 'nestjs-passkeys/browser';
import { PasskeyRecoveryModule } from 'nestjs-passkeys';
import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import { ORIGIN, useApp } from '../../support/app.js';
import { HOUR, travel } from '../../support/clock.js';
import { newUsername } from '../../support/visitor.js';

/** As strict about its keys as Expo's SecureStore. */
function newStorage() {
  const items = new Map<string, string>();
  return {
    items,
    getItem: async (key) => items.get(key) ?? null,
    setItem: async (key, value) => items.set(/^[\w.-]+$/.exec(key)[0], value),
    removeItem: async (key) => items.delete(key),
  };
}

const nextTask = () => new Promise((resolve) => setTimeout(resolve));

describe('the client with no DOM', () => {
  const app = useApp({}, { imports: [PasskeyRecoveryModule.register()] });

  function newPhone() {
    const [authenticator, storage] = [new VirtualAuthenticator({ origin: ORIGIN }), newStorage()];
    const launch = (options?: PasskeyClientOptions) =>
      createPasskeyClient({
        baseUrl: `${app.url}/passkeys`,
        delivery: 'token',
        authenticator,
        storage,
        ...options,
      });
    return { authenticator, storage, launch, client: launch(), username: newUsername() };
  }

  it('signs up, stays signed in over a restart, reauthenticates, and signs out and in', async () => {
    const { client, launch, storage, username } = newPhone();
    expect([typeof document, typeof PublicKeyCredential]).toEqual(['undefined', 'undefined']);
    const { user, session } = await client.signUp({ username });
    expect([...storage.items.values()]).toEqual([session.token]);

    const restarted = launch();
    await restarted.refreshSession();
    travel(HOUR);
    await restarted.add();
    expect((await client.fetch(`${app.url}/notes`)).status).toBe(200);
    await restarted.signOut();

    expect([storage.items.size, await client.session()]).toEqual([0, null]);
    expect((await client.signIn()).user).toEqual(user);
    expect([
      await client.autofill(),
      await client.upgrade(),
      await client.signIn({ immediate: true }),
    ]).toEqual([null, null, null]);
  });

  it('forgets a token whose session has ended, and tells only its own listeners, once', async () => {
    const [{ client, storage, username }, other] = [newPhone(), newPhone()];
    const heard = [];
    client.subscribe(({ type }) => heard.push(type));
    const { user } = await client.signUp({ username });
    await other.client.signUp({ username: other.username });
    await app.passkeys.endSessions(user.id);

    expect((await client.fetch(`${app.url}/notes`)).status).toBe(401);
    await client.session();
    await nextTask();

    expect([heard, storage.items.size]).toEqual([['sign-in', 'session-ended'], 0]);
  });

  it('keeps a new token when a request with the old one is refused late', async () => {
    const { client, launch, username } = newPhone();
    const { user } = await client.signUp({ username });
    await app.passkeys.endSessions(user.id);
    const slow = launch({ fetch: (url, init) => fetch(url, init).finally(() => client.signIn()) });

    expect(await slow.session()).toBeNull();

    expect((await client.session()).user).toEqual(user);
  });

  it('stays signed in when the storage fails', async () => {
    const { launch, username } = newPhone();
    const fail = () => Promise.reject(new Error('Locked'));
    const client = launch({ storage: { getItem: fail, setItem: fail, removeItem: fail } });

    const { user } = await client.signUp({ username });

    expect((await client.session()).user).toEqual(user);
  });

  it('gives the authenticator JSON, gives the caller bytes, and keeps PRF output from the server', async () => {
    const { client, launch, authenticator, username } = newPhone();
    await client.signUp({ username });
    const clientExtensionResults = { prf: { results: { first: 'c2VjcmV0' } } };
    const get = jest.fn((json) => ({ ...authenticator.get(json), clientExtensionResults }));
    const send = jest.fn(fetch);

    const { extensions } = await launch({
      authenticator: { get, create: () => null },
      fetch: send,
      credentials: 'omit',
    }).signIn({
      extensions: { prf: { eval: { first: Uint8Array.of(251, 255) } } },
    });

    expect(get.mock.calls[0][0].extensions).toEqual({ prf: { eval: { first: '-_8' } } });
    expect(Buffer.from(extensions.prf.results.first).toString()).toBe('secret');
    expect(send.mock.calls[1][1]).toMatchObject({
      credentials: 'omit',
      body: expect.not.stringContaining('c2VjcmV0'),
    });
  });

  it.each([
    [{ error: 'UserCancelled', message: 'The user cancelled the request.' }, 'cancelled'],
    [new Error('NoCredentials'), 'cancelled'],
    [Object.assign(new Error('1001'), { code: 'ERR_USER_CANCELLED' }), 'cancelled'],
    [new Error('NotConfigured'), 'authenticator_failed'],
  ])("names a native library's failure %p as %s", async (failure, code) => {
    const fail = () => Promise.reject(failure);
    const client = newPhone().launch({ authenticator: { create: fail, get: fail } });

    await expect(client.signIn()).rejects.toMatchObject({ code, cause: failure });
  });

  it('runs one ceremony for two calls from a double click, and another for a later call', async () => {
    const { client, authenticator, username } = newPhone();
    const twice = <T>(call: () => Promise<T>) => Promise.all([call(), call()]);

    const [first, second] = await twice(() => client.signUp({ username }));
    const [codes, sameCodes] = await twice(() => client.createRecoveryCodes());
    await twice(() => client.recover({ username, code: codes[0] }));

    expect([second, sameCodes]).toEqual([first, codes]);
    expect(authenticator.credentials).toHaveLength(2);
    await expect(client.signUp({ username })).rejects.toMatchObject({ code: 'username_taken' });
  });

  it('marks the passkey that cannot be deleted, until there is another', async () => {
    const { client, username } = newPhone();
    await client.signUp({ username, deviceName: 'Pixel' });
    expect(await client.list()).toMatchObject([{ name: 'Pixel', lastWayIn: true }]);

    await client.add({ name: 'Chosen', deviceName: 'Pixel' });

    expect((await client.list()).map(({ name, lastWayIn }) => [name, lastWayIn])).toEqual([
      ['Pixel', undefined],
      ['Chosen', undefined],
    ]);
  });
});
