import { DataSource } from 'typeorm';
import { accessibilityViolations, Device, eventually, useChromium } from './support/index.js';
import { tag } from './support/page-steps.js';
import { signUp, useTestSite } from './support/test-site.js';

const ALL = tag('sign-up') + tag('sign-in', 'no-autofill') + tag('manager') + tag('approvals');
const AWKWARD_NAME = `<img src=x onerror=alert(1)> "مفتاح" 🔑 $&`;

describe('the elements', () => {
  const openDevice = useChromium();
  const site = useTestSite();

  const emitted = (device: Device, events: string[]) =>
    eventually(async () => expect(await device.run('events')).toEqual(events));
  const focused = (device: Device) =>
    device.run('document.activeElement.ariaLabel ?? document.activeElement.textContent');
  const type = async ({ page }: Device, ...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };

  it('sign up and in by keyboard alone, with nothing but a script tag', async () => {
    const device = await openDevice();
    await site.visit(device, tag('sign-up') + tag('sign-in', 'no-autofill'));

    await type(device, 'Tab', 'k', 'e', 'y', 'Enter');
    await emitted(device, ['success:sign-up']);
    await type(device, 'Tab', 'Tab', 'Tab', 'Space');
    await emitted(device, ['success:sign-up', 'success:sign-in']);

    expect(await device.page.getByRole('status').allTextContents()).toContain('Signed in as key.');
    expect(device.problems).toEqual([]);
  });

  it('rename and delete by keyboard, and never drop the focus', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await device.replaceAuthenticator();
    await device.run(`passkeys.add({ name: 'Second' })`);
    await site.visit(device, tag('manager'));
    await device.page.getByRole('button', { name: 'Rename: Second' }).focus();

    await type(device, 'Enter', 'x', 'Escape');
    expect(await focused(device)).toBe('Rename: Second');
    await type(device, 'Enter', 'z', 'Enter');
    await eventually(async () => expect(await focused(device)).toBe('Rename: z'));

    await type(device, 'Tab', 'Enter');
    expect(await focused(device)).toBe('Cancel');
    await type(device, 'Shift+Tab', 'Enter');
    await emitted(device, ['success:rename', 'success:remove']);
    await eventually(async () => expect(await device.page.locator('li').count()).toBe(1));
    expect(await device.run(`!!document.activeElement.closest('passkey-manager')`)).toBe(true);
  });

  it("show a passkey's name as text, its provider, whether it is synced and its last use", async () => {
    const device = await openDevice();
    await device.replaceAuthenticator({ defaultBackupEligibility: true, defaultBackupState: true });
    const { passkey } = await signUp(site, device);
    await device.run(`passkeys.rename('${passkey.id}', ${JSON.stringify(AWKWARD_NAME)})`);
    await device.run('passkeys.signIn()');
    // Chromium's virtual authenticator is no known provider.
    const windowsHello = '08987058-cadc-4b81-b6e1-30de50dcbe96';
    await site.app
      .get(DataSource)
      .query('UPDATE passkey_credential SET aaguid = ? WHERE id = ?', [windowsHello, passkey.id]);

    await site.visit(device, tag('manager'));

    expect(await device.page.locator('.passkey-name').textContent()).toBe(AWKWARD_NAME);
    expect(await device.page.locator('li').textContent()).toMatch(
      /Windows Hello · Synced.*Last used \w+ \d+, \d{4}/,
    );
    expect(await device.page.locator('img').count()).toBe(0);
  });

  it('show and emit an error, and work again after it', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, tag('sign-in', 'no-autofill'));

    await device.setUserCancels(true);
    await device.page.getByRole('button').click();
    await emitted(device, ['error:cancelled']);
    expect(await device.page.getByRole('alert').textContent()).toMatch(/cancelled/);

    await device.setUserCancels(false);
    await device.page.getByRole('button').click();
    await emitted(device, ['error:cancelled', 'success:sign-in']);
    expect(await device.page.locator('[role=alert]').textContent()).toBe('');
  });

  it('begin one ceremony for a double click', async () => {
    const device = await openDevice();
    await site.visit(device, tag('sign-up'));
    const challenges = device.requestsTo('/challenge');
    await device.page.getByLabel('Username').fill('impatient');

    await device.run(
      `{ const button = document.querySelector('button'); button.click(); button.click(); }`,
    );

    await emitted(device, ['success:sign-up']);
    expect(challenges).toHaveLength(1);
  });

  it('say so when the browser has no passkeys', async () => {
    const device = await openDevice();
    await device.page.addInitScript('delete window.PublicKeyCredential');

    await site.visit(device, tag('sign-in'));

    await emitted(device, ['unsupported:unsupported']);
    expect(await device.page.getByRole('alert').textContent()).toMatch(/cannot use passkeys/);
    expect(await device.page.getByRole('button').isDisabled()).toBe(true);
  });

  it('follow a sign-out and a sign-in on the page', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, tag('manager'));
    await device.page.locator('li').waitFor();

    await device.run('passkeys.signOut()');
    expect(await device.page.locator('li').count()).toBe(0);
    await device.run('passkeys.signIn()');

    await device.page.locator('li').waitFor();
    expect(await device.page.locator('[role=alert]').textContent()).toBe('');
  });

  it('say plainly that nobody is signed in, and load with the token that the page then keeps', async () => {
    const device = await openDevice();
    await site.visit(device, tag('sign-up') + tag('manager'));
    await device.run(`{
      let token;
      const withoutCookies = async (url, init) => {
        const body = init.body && JSON.stringify({ ...JSON.parse(init.body), delivery: 'token' });
        const response = await fetch(url, { ...init, body });
        if (!url.endsWith('/register')) return response;
        const { session, ...rest } = await response.json();
        return Response.json({ ...rest, accessToken: session.token });
      };
      const headers = () => token && { Authorization: 'Bearer ' + token };
      library.definePasskeyElements({ client: library.createPasskeyClient({ headers, fetch: withoutCookies }) });
      document.addEventListener('passkey-success', ({ detail }) => (token = detail.accessToken));
    }`);
    await device.page.getByText('You are not signed in.').waitFor();

    await device.page.getByLabel('Username').fill('token keeper');
    await type(device, 'Enter');

    await device.page.locator('li').waitFor();
    expect(await device.run('events')).toEqual(['success:sign-up']);
  });

  it("send the sign-up's context, and add no style sheet when unstyled", async () => {
    const device = await openDevice();
    await site.visit(device, tag('sign-up', 'unstyled'));
    await device.run(`document.querySelector('passkey-sign-up').context = { invitation: 7 }`);
    const sent = device.page.waitForRequest((request) => request.method() === 'POST');

    await device.page.getByLabel('Username').fill('invited');
    await type(device, 'Enter');

    expect((await sent).postDataJSON()).toMatchObject({ context: { invitation: 7 } });
    expect(await device.run('document.adoptedStyleSheets.length')).toBe(0);
  });

  it("take the app's client and translations, errors included", async () => {
    const device = await openDevice();
    const { user } = await signUp(site, device, { delivery: 'token' });
    await device.run(`
      document.querySelector('main').append(
        document.createElement('passkey-manager'), document.createElement('passkey-sign-up'));
      library.definePasskeyElements({
        client: passkeys,
        messages: { username: 'Benutzername', rename: 'Umbenennen', username_taken: 'Vergeben.' },
      })`);

    await device.page.getByRole('button', { name: 'Umbenennen' }).waitFor();
    await device.page.getByLabel('Benutzername').fill(user.username);
    await type(device, 'Enter');

    await device.page.getByText('Vergeben.').waitFor();
    expect(await device.run('events')).toEqual(['error:username_taken']);
  });

  it("are restyled by custom properties and by the page's selectors", async () => {
    const device = await openDevice();
    await site.visit(device, tag('sign-up'));

    const style = await device.run(`{
      const sheet = new CSSStyleSheet();
      sheet.replaceSync(':root { --passkey-accent: rgb(1, 2, 3) } passkey-sign-up button { border-radius: 1px }');
      document.adoptedStyleSheets.unshift(sheet);
      const { backgroundColor, borderRadius } = getComputedStyle(document.querySelector('button'));
      [backgroundColor, borderRadius];
    }`);

    expect(style).toEqual(['rgb(1, 2, 3)', '1px']);
  });

  it.each(['light', 'dark'] as const)(
    'pass axe-core and fit a phone, in %s',
    async (colorScheme) => {
      const device = await openDevice({ colorScheme, viewport: { width: 320, height: 640 } });
      const { page } = device;
      const { passkey } = await signUp(site, device);
      await device.run(`passkeys.rename('${passkey.id}', 'W'.repeat(100))`);
      await device.run(`fetch('${site.apiUrl}/app/pay', {
      method: 'POST', credentials: 'include', headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ title: 'Pay', data: { to: { iban: '1'.repeat(60) }, items: [1, 2] } }),
    }).then((response) => response.status)`);
      await site.visit(device, ALL);
      // axe-core takes a page with no background of its own to be white.
      await device.run(`document.documentElement.style.background = 'Canvas'`);
      await page.getByRole('button', { name: 'Deny' }).waitFor();
      const check = async () => {
        expect(await accessibilityViolations(page)).toEqual([]);
        expect(await device.run('document.documentElement.scrollWidth')).toBe(320);
      };

      await page.getByRole('button', { name: 'Rename' }).waitFor();
      await check();
      await page.getByRole('button', { name: 'Rename' }).click();
      await check();
      await type(device, 'Escape', 'Tab', 'Enter');
      await page.getByText('This is the last passkey').waitFor();
      await check();
      expect(device.problems).toEqual([]);
    },
  );
});
