import { useMailServer } from '../support/smtp.js';
import {
  accessibilityViolations,
  Device,
  eventually,
  SampleProcess,
  useChromium,
} from './support/index.js';
import { expectShown, press } from './support/page-steps.js';

const openDevice = useChromium();

async function open(url, options?) {
  const device = await openDevice(options);
  await device.disableAutofill();
  await device.page.goto(url);
  return device;
}

async function askFor(device: Device, address: string, button: string) {
  await device.page.getByLabel('Email address').fill(address);
  await press(device, button);
  await expectShown(device, 'Check your email.');
}

describe('the main sample with SMTP_URL', () => {
  const smtp = useMailServer();
  let sample: SampleProcess;
  beforeAll(async () => (sample = await SampleProcess.start('main', { SMTP_URL: smtp.url })));
  afterAll(() => sample?.stop());

  async function signUp(address) {
    const device = await open(sample.url);
    await askFor(device, address, 'Sign up with your email');
    await device.page.goto((await smtp.mail(address)).link);
    await press(device, 'Create a passkey');
    await expectShown(device, `Signed in as ${address}`);
    return device;
  }

  async function askToChange(device: Device, address: string) {
    await press(device, 'Change address');
    await askFor(device, address, 'Send a link');
    return (await smtp.mail(address)).link;
  }

  it('signs up from the form through the mailbox, on another device, after a typo and a second mail', async () => {
    const laptop = await open(sample.url);
    await laptop.page.getByLabel('Email address').fill('ada@example');
    await press(laptop, 'Sign up with your email');
    await expectShown(laptop, 'Enter one email address');
    await askFor(laptop, 'ada@exmaple.com', 'Sign up with your email');
    await expectShown(laptop, 'ada@exmaple.com');
    await press(laptop, 'Use another address');
    await askFor(laptop, 'ada@example.com', 'Sign up with your email');
    await press(laptop, 'Send again');
    await expectShown(laptop, 'Requested again.');
    await smtp.mail('ada@example.com', 2);

    const phone = await openDevice();
    await phone.page.setContent((await smtp.mail('ada@example.com')).html);
    await phone.page.getByRole('link', { name: 'Create your passkey' }).click();
    await press(phone, 'Create a passkey');
    await expectShown(phone, /Signed in as ada@example.com[^]*Confirmed/);
    expect(phone.page.url()).toBe(`${sample.url}/`);

    await phone.syncTo(laptop);
    await press(laptop, 'Back to sign-in');
    await press(laptop, 'Sign in with a passkey');
    await expectShown(laptop, 'Signed in as ada@example.com');
    expect([...laptop.problems, ...phone.problems]).toEqual([]);
  });

  it('gets a user back in by mail, says so, and offers a new link in place of a used one', async () => {
    await signUp('bo@example.com');
    const device = await open(sample.url);
    await press(device, 'Lost your passkey?');
    await expectShown(device, 'Use a recovery code');
    await askFor(device, 'bo@example.com', 'Send a link');
    const { link } = await smtp.mail('bo@example.com', 2);
    await device.page.goto(link);
    await press(device, 'Create a passkey');
    await expectShown(device, 'Signed in as bo@example.com');
    expect((await smtp.mail('bo@example.com', 3)).subject).toContain('Your account was recovered');

    const late = await open(link);
    await expectShown(late, /expired or was already used[^]*Lost your passkey\?/);
  });

  it('changes the address, and renames the passkey', async () => {
    const device = await signUp('cy@example.com');
    await device.page.goto(await askToChange(device, 'cy@example.org'));
    await expectShown(device, /This link is for cy@example.org.\s+Signed in as cy@example.com/);
    await press(device, 'Confirm address');
    await expectShown(device, /Your email address is confirmed.[^]*Signed in as cy@example.org/);
    expect(await device.credentials()).toMatchObject([{ userName: 'cy@example.org' }]);
    expect((await smtp.mail('cy@example.com', 2)).subject).toContain('address was changed');
  });

  it('confirms an address on a device that must sign in first', async () => {
    const laptop = await signUp('di@example.com');
    const phone = await open(await askToChange(laptop, 'di@example.org'));
    await laptop.syncTo(phone);
    await expectShown(phone, 'Sign in to confirm your email address.');
    await press(phone, 'Sign in with a passkey');
    await expectShown(phone, /Your email address is confirmed.[^]*Signed in as di@example.org/);

    await laptop.run(`document.dispatchEvent(new Event('visibilitychange'))`);
    await expectShown(laptop, /di@example.org\s+Confirmed/);
  });

  it("refuses another user's link for an address, and goes on to the account", async () => {
    const link = await askToChange(await signUp('ed@example.com'), 'ed@example.org');
    const other = await signUp('flo@example.com');
    await other.page.goto(link);
    await expectShown(other, /Signed in as flo@example.com[^]*is for another account/);
    await press(other, 'Continue');
    await expectShown(other, /Signed in as flo@example.com[^]*Your passkeys/);
  });

  it('deletes an account, and has the browser drop its passkey', async () => {
    const device = await signUp('gus@example.com');
    device.page.once('dialog', (dialog) => dialog.accept());
    await press(device, 'Delete my account');
    await expectShown(device, 'Your account is deleted.');
    await eventually(async () => expect(await device.credentials()).toEqual([]));
    await askFor(device, 'gus@example.com', 'Sign up with your email');
    expect((await smtp.mail('gus@example.com', 2)).subject).toContain('Finish signing up');
  });

  it.each(['light', 'dark'] as const)(
    'sends mail that reads well in %s, on a phone',
    async (colorScheme) => {
      const address = `${colorScheme}@example.com`;
      const device = await open(sample.url, { colorScheme, viewport: { width: 320, height: 600 } });
      await askFor(device, address, 'Sign up with your email');
      const { html } = await smtp.mail(address);
      await device.page.goto('about:blank');
      await device.page.setContent(html);
      // axe-core takes a page with no background of its own to be white.
      await device.run(`document.documentElement.style.background = 'Canvas'`);
      expect(await accessibilityViolations(device.page)).toEqual([]);
      expect(await device.run('document.documentElement.scrollWidth')).toBe(320);
    },
  );
});

it('the main sample with MAIL=log prints a link that signs up', async () => {
  const sample = await SampleProcess.start('main', { MAIL: 'log' });
  try {
    const device = await open(sample.url);
    await askFor(device, 'ada@example.com', 'Sign up with your email');
    await device.page.goto(/http\S+#sign-up=[\w-]+/.exec(sample.output)[0]);
    await press(device, 'Create a passkey');
    await expectShown(device, 'Signed in as ada@example.com');
  } finally {
    await sample.stop();
  }
});
