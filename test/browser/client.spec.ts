import { PasskeyService } from 'nestjs-passkeys';
import { eventually, useChromium } from './support/index.js';
import { signUp, useTestSite } from './support/test-site.js';

const openDevice = useChromium();

describe('the client, on a page with another origin than the API', () => {
  const site = useTestSite({ usages: ['passkey', 'second-factor'] });

  it('signs up, out and in with a cookie, with and without a username', async () => {
    const device = await openDevice();
    const { user, session } = await signUp(site, device);
    expect(session.token).toBeUndefined();

    for (const options of ['', JSON.stringify({ username: user.username })]) {
      await device.run('passkeys.signOut()');
      expect(await device.run('passkeys.session()')).toBeNull();
      expect((await device.run(`passkeys.signIn(${options})`)).user).toEqual(user);
      expect((await device.run('passkeys.session()')).user).toEqual(user);
    }
    expect(device.problems).toEqual([]);
  });

  it('keeps a delivered token in memory, and follows its refresh', async () => {
    const device = await openDevice();
    const { user, session } = await signUp(site, device, { delivery: 'token' });
    const refreshed = await device.run('passkeys.refreshSession()');
    const requests = device.requestsTo('/app/me');

    const me = await device.run(`passkeys.fetch('${site.apiUrl}/app/me').then((r) => r.json())`);

    expect(me).toEqual({ username: user.username });
    expect(refreshed.session.token).not.toBe(session.token);
    expect(requests[0].headers().authorization).toBe(`Bearer ${refreshed.session.token}`);
    expect(await device.context.cookies()).toEqual([]);
    expect(await device.run('localStorage.length + sessionStorage.length')).toBe(0);
  });

  it("sends neither the token nor the app's headers to another origin", async () => {
    const device = await openDevice();
    await signUp(site, device, { delivery: 'token', headers: { 'X-App': 'private' } });
    const requests = device.requestsTo('/elsewhere');

    await device.run(`passkeys.fetch('${site.url}/elsewhere').then((r) => r.status)`);

    const headers = await requests[0].allHeaders();
    expect([headers.authorization, headers['x-app']]).toEqual([undefined, undefined]);
  });

  it('adds a security key as a second factor, and signs in with it', async () => {
    const device = await openDevice();
    const { user } = await signUp(site, device);
    const key = { transport: 'usb', hasResidentKey: false, hasUserVerification: false };
    await device.replaceAuthenticator({ ...key, isUserVerified: false, hasLargeBlob: false });
    const { passkey } = await device.run(`passkeys.add({
      usage: 'second-factor', attachment: 'cross-platform', hints: ['security-key'], name: 'Key' })`);
    await device.run('passkeys.signOut()');

    const { token } = await site.app.get(PasskeyService).createSecondFactor(user.id);
    await site.visit(device, `<passkey-sign-in token="${token}"></passkey-sign-in>`);
    await device.page.getByRole('button', { name: 'Use your passkey or security key' }).click();

    await eventually(async () =>
      expect(await device.run('events')).toEqual(['success:second-factor']),
    );
    expect(passkey).toMatchObject({ name: 'Key', usage: 'second-factor', transports: ['usb'] });
    expect((await device.run('passkeys.session()')).user).toEqual(user);
  });

  it('hands hints and attachment to the browser', async () => {
    const device = await openDevice();
    await site.visit(device);
    await device.run(`{
      const create = navigator.credentials.create.bind(navigator.credentials);
      navigator.credentials.create = (options) => create((window.asked = options));
    } 0`);

    await device.run(
      `passkeys.signUp({ username: 'hinted', attachment: 'platform', hints: ['client-device'] })`,
    );

    expect(await device.run('asked.publicKey')).toMatchObject({
      hints: ['client-device'],
      authenticatorSelection: { authenticatorAttachment: 'platform' },
    });
  });

  it("prompts and repeats a request to the app's route that wants reauthentication", async () => {
    const device = await openDevice();
    await signUp(site, device);

    const answer = await device.run(`passkeys.fetch('${site.apiUrl}/app/sensitive', {
      method: 'POST', body: new URLSearchParams({ step: 'close' }) }).then((r) => r.json())`);

    expect(answer).toEqual({ done: { step: 'close' } });
  });

  describe('names the failure', () => {
    it('cancelled, when the user cancels', async () => {
      const device = await openDevice();
      await signUp(site, device);
      await device.setUserCancels(true);
      expect(await device.errorOf('passkeys.signIn()')).toBe('cancelled');
    });

    it('cancelled, when the caller aborts an open prompt', async () => {
      const device = await openDevice();
      await signUp(site, device);
      await device.setUserPresent(false);
      const aborted = 'passkeys.signIn({ signal: AbortSignal.timeout(500) })';
      expect(await device.errorOf(aborted)).toBe('cancelled');
    });

    it('already_registered, when the device has a passkey for the user', async () => {
      const device = await openDevice();
      await signUp(site, device);
      expect(await device.errorOf('passkeys.add()')).toBe('already_registered');
    });

    it('unsupported, in a browser without WebAuthn', async () => {
      const device = await openDevice();
      await device.page.addInitScript('delete window.PublicKeyCredential');
      await site.visit(device);
      expect(await device.errorOf('passkeys.signIn()')).toBe('unsupported');
      expect(await device.run('Promise.all([passkeys.autofill(), passkeys.upgrade()])')).toEqual([
        null,
        null,
      ]);
    });

    it('wrong_domain, on a page that was opened by its IP address', async () => {
      const device = await openDevice();
      const pageUrl = site.url.replace('localhost', '127.0.0.1');
      // Stands in for a proxy that puts the API on the page's own origin.
      await device.page.route(`${pageUrl}/passkeys/**`, async (route) => {
        const url = route.request().url().replace(pageUrl, site.apiUrl);
        const headers = { ...route.request().headers(), origin: site.url };
        await route.fulfill({ response: await route.fetch({ url, headers }) });
      });
      await device.page.goto(pageUrl);

      const signIn = `import('/passkeys/client.js').then((m) => m.createPasskeyClient().signIn())`;
      expect(await device.errorOf(signIn)).toBe('wrong_domain');
      expect(await device.run(`${signIn}.catch((error) => error.message)`)).toContain(
        'Open localhost',
      );
    });

    it('network, when offline', async () => {
      const device = await openDevice();
      await site.visit(device);
      await device.context.setOffline(true);
      expect(await device.errorOf('passkeys.session()')).toBe('network');
    });

    it('unexpected_response, when baseUrl leads to a page', async () => {
      const device = await openDevice();
      await site.visit(device, '', { baseUrl: '/wrong' });
      expect(await device.errorOf('passkeys.list()')).toBe('unexpected_response');
    });

    it("by the server's own code, status and message", async () => {
      const device = await openDevice();
      const { user } = await signUp(site, device);
      const error = await device.run(`passkeys.signUp({ username: '${user.username}' })
        .catch((e) => [e instanceof library.PasskeyError, e.code, e.status, e.message])`);
      expect(error).toEqual([true, 'username_taken', 409, 'That username is taken.']);
    });
  });
});

describe('the client, when the sign-in is no longer recent', () => {
  const site = useTestSite({ reauthenticationMaxAgeMs: 1 });

  it('prompts once and repeats the call', async () => {
    const device = await openDevice();
    await signUp(site, device);
    const prompts = device.requestsTo('reauthenticate/challenge');

    expect(await device.run('passkeys.createRecoveryCodes()')).toHaveLength(10);
    expect(await device.run('passkeys.countRecoveryCodes()')).toBe(10);
    // Only a ceremony that the server agreed to begin can find the passkey already there.
    expect(await device.errorOf('passkeys.add()')).toBe('already_registered');
    expect(prompts).toHaveLength(2);
  });

  it('changes nothing when that prompt is cancelled', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await device.setUserCancels(true);

    expect(await device.errorOf('passkeys.createRecoveryCodes()')).toBe('cancelled');
    expect(await device.run('passkeys.countRecoveryCodes()')).toBe(0);
  });
});
