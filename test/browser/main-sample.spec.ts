import { readdirSync } from 'node:fs';
import jsQR from 'jsqr';
import {
  accessibilityViolations,
  Device,
  eventually,
  SampleProcess,
  useChromium,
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
    expect(phone.page.url()).toBe(`${sample.url}/`);
    await phone.setUserCancels(false);
    await press(phone, 'Create a passkey');
    expect(await signedInAs(phone)).toBe('alan');

    const latecomer = await openDevice();
    await latecomer.page.goto(link);
    await press(latecomer, 'Create a passkey');
    await latecomer.page.getByText('has expired').waitFor();
    expect(await latecomer.credentials()).toEqual([]);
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

  it('signs up, renames, makes codes, and signs out and in, in Firefox', async () => {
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
