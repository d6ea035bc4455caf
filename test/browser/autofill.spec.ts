import { useChromium } from './support/index.js';
import { expectSoon } from './support/page-steps.js';
import { signUp, TestSite, useTestSite } from './support/test-site.js';

const SIGN_IN = '<passkey-sign-in></passkey-sign-in>';

/** Notes each request to the browser in `asked`, as "conditional: open", "modal: done" and so on. */
const RECORD_REQUESTS = `{
  window.asked = [];
  const get = navigator.credentials.get.bind(navigator.credentials);
  navigator.credentials.get = (options) => {
    const kind = options.mediation ?? 'modal';
    const index = asked.push(kind + ': open') - 1;
    const request = get(options);
    request.then(() => 'done', (error) => error.name).then((end) => (asked[index] = kind + ': ' + end));
    return request;
  };
}`;

const openDevice = useChromium();

async function signedOutDevice(site: TestSite) {
  const device = await openDevice();
  const { user } = await signUp(site, device);
  await device.run('passkeys.signOut()');
  await device.page.addInitScript(RECORD_REQUESTS);
  return { device, user };
}

describe('autofill', () => {
  const site = useTestSite();

  it('signs in with no button pressed, from an input that the document can see', async () => {
    const { device, user } = await signedOutDevice(site);

    await site.visit(device, SIGN_IN);

    await expectSoon(device, 'events', ['success:sign-in']);
    expect(await device.run('asked')).toEqual(['conditional: done']);
    expect((await device.run('passkeys.session()')).user).toEqual(user);
    expect(await device.run(`document.querySelector('input').autocomplete`)).toBe(
      'username webauthn',
    );
  });

  it('makes way for a prompt, and ends with that sign-in', async () => {
    const { device } = await signedOutDevice(site);
    await device.setUserPresent(false);
    await site.visit(device);
    await device.run('window.offer = passkeys.autofill(); 0');
    await expectSoon(device, 'asked', ['conditional: open']);
    await device.setUserPresent(true);

    await device.run('passkeys.signIn()');

    expect(await device.run('offer')).toBeNull();
    expect(await device.run('asked')).toEqual(['conditional: AbortError', 'modal: done']);
  });

  it('comes back after a prompt that came to nothing', async () => {
    const { device } = await signedOutDevice(site);
    await device.setUserPresent(false);
    await site.visit(device, SIGN_IN);
    await expectSoon(device, 'asked', ['conditional: open']);

    await device.run(
      'window.closer = new AbortController(); void passkeys.signIn({ signal: closer.signal }).catch(() => {})',
    );
    await expectSoon(device, 'asked', ['conditional: AbortError', 'modal: open']);
    await device.run('closer.abort()');

    await expectSoon(device, 'asked.slice(1)', ['modal: AbortError', 'conditional: open']);
    expect(await device.run('events')).toEqual([]);
  });

  it('ends when the element leaves the page', async () => {
    const { device } = await signedOutDevice(site);
    await device.setUserPresent(false);
    await site.visit(device, SIGN_IN);
    await expectSoon(device, 'asked', ['conditional: open']);

    await device.run(`document.querySelector('passkey-sign-in').remove()`);

    await expectSoon(device, 'asked', ['conditional: AbortError']);
  });

  it('outlasts a network failure', async () => {
    const { device } = await signedOutDevice(site);
    await device.page.route('**/authenticate/challenge', (route) => route.abort(), { times: 1 });

    await site.visit(device, SIGN_IN);

    await expectSoon(device, 'events', ['success:sign-in']);
  });

  it('renews the ceremony before it expires, also after the computer slept', async () => {
    const { device } = await signedOutDevice(site);
    await device.setUserPresent(false);
    await site.visit(device, SIGN_IN);
    await expectSoon(device, 'asked', ['conditional: open']);
    await device.setUserPresent(true);

    // The page's clock jumps to ten seconds before the ceremony's five minutes are up.
    await device.run('{ const { now } = Date; Date.now = () => now() + 290_000; } 0');

    await expectSoon(device, 'events', ['success:sign-in']);
    expect(await device.run('asked')).toEqual(['conditional: AbortError', 'conditional: done']);
  });
});
