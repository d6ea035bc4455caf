import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import jsQR from 'jsqr';
import { TRANSLATIONS } from '../../lib/http/client-script.generated.js';
import {
  accessibilityViolations,
  Device,
  eventually,
  SampleProcess,
  useChromium,
  useProxy,
} from './support/index.js';
import { Firefox } from './support/firefox.js';

/** Reads a screenshot of the code, as a camera would. */
async function scanQrCode({ page }: Device) {
  const png = [...(await page.locator('canvas').screenshot())];
  const { pixels, width, height } = await page.evaluate<any>(`(async () => {
    const image = await createImageBitmap(new Blob([new Uint8Array([${png}])]));
    const { width, height } = image;
    const pen = new OffscreenCanvas(width, height).getContext('2d');
    pen.drawImage(image, 0, 0);
    return { pixels: pen.getImageData(0, 0, width, height).data.join(), width, height };
  })()`);
  return jsQR(Uint8ClampedArray.from(pixels.split(',')), width, height)?.data;
}

describe('the main sample', () => {
  const openDevice = useChromium();
  const proxy = useProxy();
  let sample: SampleProcess;
  beforeAll(async () => (sample = await SampleProcess.start('main')));
  afterAll(() => sample?.stop());

  const press = ({ page }: Device, name: string | RegExp) =>
    page.getByRole('button', { name }).click();
  const signedInAs = ({ page }: Device) => page.locator('#username').textContent();
  const filled = ({ page }: Device, id: string) => page.locator(`#${id}:not(:empty)`).textContent();

  async function signUp(username: string): Promise<Device> {
    const device = await openDevice();
    await device.disableAutofill();
    await device.page.goto(sample.url);
    await device.page.locator('passkey-auth input').fill(username);
    await press(device, 'Sign up with a passkey');
    expect(await signedInAs(device)).toBe(username);
    return device;
  }

  async function signOut(device: Device): Promise<void> {
    await device.page.click('#sign-out');
    await device.page.getByText('You are signed out.').waitFor();
  }

  it('signs up, and signs in with the same passkey after the server restarts', async () => {
    const device = await signUp('ada');
    await signOut(device);
    await device.page.locator('passkey-auth input').waitFor();
    await sample.restart();

    await device.page.reload();
    await press(device, 'Sign in with a passkey');

    expect(await signedInAs(device)).toBe('ada');
    expect(readdirSync(sample.dataDir).sort()).toEqual(['main.secret', 'main.sqlite']);
    expect(device.problems).toEqual([]);
  });

  it('opens the guarded route only while signed in', async () => {
    const device = await signUp('<b>grace');
    await press(device, 'Call it');
    expect(await filled(device, 'greeting')).toBe('Hello, <b>grace. Only you can read this.');

    await signOut(device);
    expect((await device.page.goto(`${sample.url}/account`)).status()).toBe(401);
  });

  it('adds, renames and deletes passkeys', async () => {
    const device = await signUp('edsger');
    const names = () => device.page.locator('passkey-manager .passkey-name').allTextContents();
    await press(device, /^Rename/);
    await device.page.getByLabel('Passkey name').fill('Old laptop');
    await press(device, 'Save');
    await device.replaceAuthenticator();
    await device.page.getByRole('button', { name: 'Rename: Old laptop' }).waitFor();
    await press(device, 'Add a passkey');
    await eventually(async () => expect(await names()).toHaveLength(2));

    await press(device, 'Delete: Old laptop');
    await press(device, 'Delete: Old laptop');
    await eventually(async () => expect(await names()).toHaveLength(1));

    expect(await names()).not.toContain('Old laptop');
    expect(device.problems).toEqual([]);
  });

  it('lets a person who lost their only passkey back in with a code, once', async () => {
    const lost = await signUp('barbara');
    await press(lost, 'Create recovery codes');
    const [code] = (await lost.page.textContent('.passkey-codes')).split('\n');
    async function recover(): Promise<Device> {
      const device = await openDevice();
      await device.page.goto(sample.url);
      await device.page.getByText('Lost your passkey?').click();
      await device.page.getByLabel('Username').fill('barbara');
      await device.page.getByLabel('Recovery code').fill(code);
      await press(device, 'Create a passkey');
      return device;
    }

    const replacement = await recover();
    expect(await signedInAs(replacement)).toBe('barbara');
    expect(await replacement.credentials()).toHaveLength(1);
    await replacement.page.getByText('Codes left: 9').waitFor();

    await press(lost, 'Call it');
    await lost.page.getByRole('button', { name: 'Sign in with a passkey' }).waitFor();
    expect(await lost.page.textContent('main')).toMatch(/session has ended/);
    expect(await lost.page.textContent('main')).not.toMatch(/barbara/);
    expect((await lost.page.goto(`${sample.url}/account`)).status()).toBe(401);

    await (await recover()).page.getByText('recovery code is wrong').waitFor();
  });

  it('adds a device by a link that survives a cancelled prompt and works once', async () => {
    const laptop = await signUp('alan');
    await press(laptop, 'Create a link');
    const link = await filled(laptop, 'link');
    expect(await scanQrCode(laptop)).toBe(link);

    const phone = await openDevice();
    await phone.page.goto(link);
    await phone.setUserCancels(true);
    await press(phone, 'Create a passkey');
    await phone.page.getByText('The request was cancelled').waitFor();
    await phone.setUserCancels(false);
    await phone.page.reload();
    await press(phone, 'Create a passkey');
    expect(await signedInAs(phone)).toBe('alan');
    expect(phone.page.url()).toBe(`${sample.url}/`);
    await laptop.page.getByText('That link has been used').waitFor();
    expect(await laptop.page.locator('canvas').isVisible()).toBe(false);
    await laptop.page.locator('passkey-manager li').nth(1).waitFor();

    await phone.page.goto(link);
    await phone.page.getByText('was already used').waitFor();
    await press(phone, 'Continue');
    expect(await signedInAs(phone)).toBe('alan');
  });

  it("follows the browser's language, and words a proxy's errors in it", async () => {
    const viewport = { width: 320, height: 640 };
    const device = await openDevice({ ...proxy.settings, locale: 'ar-EG', viewport });
    const { page } = device;
    await device.disableAutofill();
    proxy.refuse(/GET \/features/, 503);
    await page.goto(sample.url);
    await page.click('#retry');
    await page.fill('passkey-auth input', 'سلمى');
    await page.click('passkey-auth .passkey-plain');
    await page.locator('passkey-sessions ol').waitFor();
    proxy.lose(/POST \/account/, 'error page');
    await page.click('#create-link');
    await page.getByText('لم يصل رد').waitFor();

    const latin = new Set((await page.innerText('main')).match(/[a-z]+/gi));
    expect([...latin].sort()).toEqual(['Chrome', 'GET', 'Linux', 'NestJS', 'account']);
    expect(await device.run('document.documentElement.scrollWidth')).toBe(320);
    expect(device.problems).toEqual([]);
  });

  it('has each of its texts in each language of the elements', () => {
    const folder = join(__dirname, '../../sample/main/public/texts');
    const keysOf = (file) => readFileSync(join(folder, file), 'utf8').match(/^ {2}\w+:|{name}/gm);
    for (const language of TRANSLATIONS.keys()) {
      expect([language, keysOf(`${language}.js`)]).toEqual([language, keysOf('en.js')]);
    }
  });

  it('follows a sign-out and a sign-in in another tab', async () => {
    const device = await signUp('tony');
    const tab = await device.context.newPage();
    await tab.goto(sample.url);
    await tab.locator('.passkey-name').first().waitFor();

    await signOut(device);
    await tab.getByRole('button', { name: 'Sign in with a passkey' }).waitFor();
    await press(device, 'Sign in with a passkey');

    expect(await tab.textContent('#username')).toBe('tony');
  });

  it('signs up, renames, makes codes, signs out, and signs in by button and by autofill, in Firefox', async () => {
    const firefox = await Firefox.start();
    try {
      await firefox.goto(sample.url);
      await firefox.type('passkey-auth input', 'brendan');
      await firefox.press('Sign up with a passkey');
      expect(await firefox.textOf('#username')).toBe('brendan');
      expect(await firefox.textOf('passkey-manager .passkey-name')).toMatch(/Firefox/);

      await firefox.press('Rename');
      await firefox.type('passkey-manager input', ' at work');
      await firefox.press('Save');
      await firefox.press('Create recovery codes');
      expect((await firefox.textOf('.passkey-codes')).split('\n')).toHaveLength(10);

      await firefox.press('Sign out');
      await firefox.press('Sign in with a passkey');
      expect(await firefox.textOf('#username')).toBe('brendan');
      expect(await firefox.textOf('passkey-manager .passkey-name')).toMatch(/at work$/);

      await firefox.press('Sign out');
      expect(await firefox.textOf('passkey-auth label')).toBe('Username');
      await firefox.pickFromAutofill(sample.url);
      expect(await firefox.textOf('#username')).toBe('brendan');
    } finally {
      await firefox.stop();
    }
  }, 120_000);

  it('passes axe-core, signed in and out, under a policy that demands Trusted Types', async () => {
    const device = await signUp('margaret');
    await device.page.getByRole('button', { name: 'Rename' }).waitFor();
    expect(await accessibilityViolations(device.page)).toEqual([]);
    await signOut(device);
    const response = await device.page.reload();
    await device.page.getByText('Lost your passkey?').click();

    expect(await accessibilityViolations(device.page)).toEqual([]);
    expect(response.headers()['content-security-policy']).toContain('require-trusted-types-for');
    expect(device.problems).toEqual([]);
  });
});
