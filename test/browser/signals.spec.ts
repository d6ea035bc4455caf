import { PasskeyService } from 'nestjs-passkeys';
import { Device, eventually, useChromium } from './support/index.js';
import { signUp, TestSite, useTestSite } from './support/test-site.js';

const openDevice = useChromium();

/** A user's laptop and phone, each signed in and with a passkey of its own. */
async function twoDevices(site: TestSite) {
  const [laptop, phone] = [await openDevice(), await openDevice()];
  const { user, passkey } = await signUp(site, laptop);
  const { token } = await site.app.get(PasskeyService).createEnrollment(user.id);
  await site.visit(phone);
  await phone.run(`passkeys.enroll({ token: '${token}' })`);
  return { laptop, phone, removeLaptopKey: `passkeys.remove('${passkey.id}')` };
}

const becomesEmpty = (device: Device) =>
  eventually(async () => expect(await device.credentials()).toEqual([]));

describe('the Signal API', () => {
  const site = useTestSite();

  it('removes a deleted passkey from the authenticator, and no other', async () => {
    const { laptop, phone, removeLaptopKey } = await twoDevices(site);

    await laptop.run(removeLaptopKey);
    await phone.run('passkeys.signIn()');

    await becomesEmpty(laptop);
    expect(await phone.credentials()).toHaveLength(1);
  });

  it('removes a passkey that the server no longer knows, when it is used', async () => {
    const { laptop, phone, removeLaptopKey } = await twoDevices(site);
    await phone.run(removeLaptopKey);
    expect(await laptop.credentials()).toHaveLength(1);

    expect(await laptop.errorOf('passkeys.signIn()')).toBe('credential_unknown');

    await becomesEmpty(laptop);
  });

  it('removes a new passkey whose sign-up the server refused for good', async () => {
    const device = await openDevice();
    await site.visit(device);
    await device.page.exposeFunction('takeName', () =>
      site.app.get(PasskeyService).createUser({ username: 'contested' }),
    );

    const signUpSlowly = `passkeys.signUp({ username: 'contested', onPrompt: takeName })`;
    expect(await device.errorOf(signUpSlowly)).toBe('username_taken');

    await becomesEmpty(device);
  });

  it('does not relay a list that was made before a new passkey was stored', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await device.replaceAuthenticator();
    const added = await device.run(`(async () => {
      let listed, release;
      const hasListed = new Promise((resolve) => (listed = resolve));
      const released = new Promise((resolve) => (release = resolve));
      const slow = library.createPasskeyClient({
        fetch: (url, init) => fetch(url, init).finally(() => (listed(), released)),
      });
      const staleList = slow.list();
      await hasListed;
      const { passkey } = await passkeys.add();
      release();
      await staleList;
      return passkey;
    })()`);

    expect((await device.run('passkeys.signIn()')).passkey.id).toBe(added.id);
  });

  it("passes a renamed user's name on, when the app hands it over or at the next sign-in", async () => {
    const { laptop, phone } = await twoDevices(site);
    const { user } = await laptop.run('passkeys.session()');
    const signals = await site.app.get(PasskeyService).renameUser(user.id, { username: 'renamed' });

    await laptop.run(`passkeys.sendSignals(${JSON.stringify(signals)})`);
    await phone.run('passkeys.signIn()');

    for (const device of [laptop, phone]) {
      await eventually(async () =>
        expect(await device.credentials()).toMatchObject([{ userName: 'renamed' }]),
      );
    }
  });

  it('signs in although the browser never answers a signal', async () => {
    const device = await openDevice();
    const { user } = await signUp(site, device);
    await device.run(
      'PublicKeyCredential.signalCurrentUserDetails = () => new Promise(() => {}); 0',
    );

    expect((await device.run('passkeys.signIn()')).user).toEqual(user);
  });
});

describe('with deletingSignals off', () => {
  const site = useTestSite({ deletingSignals: false });

  it('leaves deleted and unknown passkeys on the authenticator', async () => {
    const { laptop, removeLaptopKey } = await twoDevices(site);

    await laptop.run(removeLaptopKey);

    expect(await laptop.errorOf('passkeys.signIn()')).toBe('credential_unknown');
    expect(await laptop.credentials()).toHaveLength(1);
  });
});
