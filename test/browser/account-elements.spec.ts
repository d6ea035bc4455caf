import { readFileSync } from 'node:fs';
import { PasskeyActivityModule, PasskeyService } from 'nestjs-passkeys';
import { DataSource } from 'typeorm';
import { HOUR, travel } from '../support/clock.js';
import { times } from '../support/visitor.js';
import { eventually, useChromium } from './support/index.js';
import {
  expectAccessibleAfter,
  expectShown,
  expectSoon,
  press,
  recordStatusAtPrompts,
  tag,
} from './support/page-steps.js';
import { signUp, useTestSite } from './support/test-site.js';

const openDevice = useChromium();
const site = useTestSite({ usages: ['passkey', 'second-factor'] }, undefined, {
  imports: [PasskeyActivityModule.register({ recordAddresses: true })],
});

const sql = (query: string, ...values: unknown[]) => site.app.get(DataSource).query(query, values);

/** Signed in, with a key that counts as a second factor only. */
async function withoutPasskey(options?: object) {
  const device = await openDevice(options);
  const { passkey } = await signUp(site, device);
  await sql(`UPDATE passkey_credential SET usage = 'second-factor' WHERE id = ?`, passkey.id);
  await device.replaceAuthenticator();
  return device;
}

describe('<passkey-manager>', () => {
  it('tells keys of an unknown provider apart, and marks the current one', async () => {
    const device = await openDevice();
    await site.visit(device, tag('sign-up') + tag('manager'));
    await device.page.fill('input', 'collector');
    await press(device, 'Sign up');
    for (const [index, transport] of ['internal', 'usb'].entries()) {
      await expectSoon(device, `document.querySelectorAll('li').length`, index + 1);
      await device.replaceAuthenticator({ transport });
      await press(device, 'Add a passkey');
    }

    await eventually(async () =>
      expect(await device.page.locator('li').allTextContents()).toEqual([
        expect.stringMatching(/^Chrome \(\w+\) #\w{4}Not syncedAdded .*[AP]MUsed for this sign-in/),
        expect.stringMatching(
          /^Chrome \(\w+\) #\w{4}Not syncedAdded .*[AP]MNot used since it was added/,
        ),
        expect.stringMatching(/^PasskeySecurity keyAdded/),
      ]),
    );
  });

  it('explains that the last passkey stays, and does not ask', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, tag('manager'));

    await press(device, 'Delete');
    await expectShown(device, 'Add another before you delete it.');
    expect(await device.page.locator('li button').allTextContents()).toEqual(['Cancel']);
    await press(device, 'Cancel');

    expect(await device.page.innerText('main')).not.toMatch(/last passkey|cannot undo/);
  });

  it('drops a refusal at Cancel, and keeps an open editor when it is defined again', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, tag('manager'));
    await press(device, 'Rename');
    await device.page.fill('input', 'Half a na');

    await device.run(
      'library.definePasskeyElements({ client: passkeys, messages: { save: "Keep" } })',
    );
    await expectShown(device, 'Keep');
    expect(await device.page.inputValue('input')).toBe('Half a na');
    await device.page.fill('input', '  ');
    await press(device, 'Keep');
    await expectShown(device, 'Check what you typed');
    await press(device, 'Cancel');

    expect(await device.page.textContent('[role=alert]')).toBe('');
  });

  it('says why it asks for an existing passkey before it adds one', async () => {
    const device = await openDevice();
    await signUp(site, device);
    travel(HOUR);
    await site.visit(device, tag('manager'));
    await recordStatusAtPrompts(device);

    await press(device, 'Add a passkey');

    await expectSoon(device, 'saidBefore', [
      'First, confirm that it is you with a passkey that you already have.',
      'Follow your device’s steps to create the passkey.',
    ]);
  });

  it('drops its last message when refresh() finds nobody signed in', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, tag('manager'));
    await device.replaceAuthenticator();
    await press(device, 'Add a passkey');
    await expectShown(device, 'Passkey added');

    await device.context.clearCookies();
    await device.run(`document.querySelector('passkey-manager').refresh()`);

    await expectShown(device, 'not signed in');
    expect(await device.page.textContent('[role=status]')).toBe('');
  });

  it('offers another try when the list cannot be loaded', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await device.page.route('**/credentials', (route) => route.abort(), { times: 1 });
    await site.visit(device, tag('manager'));

    await expectShown(device, 'could not be reached');
    await press(device, 'Try again');

    await expectShown(device, 'Used for this sign-in');
    expect(await device.page.textContent('[role=alert]')).toBe('');
  });
});

describe('<passkey-prompt>', () => {
  /** Gives once the element has loaded again, and says whether it invites. */
  const invites = `document.querySelector('passkey-prompt').refresh().then(() => !!document.querySelector('button'))`;

  it('tries the automatic upgrade, creates a passkey on request, and then stays away', async () => {
    const device = await withoutPasskey();
    // Chromium's virtual authenticator never answers a conditional creation.
    await device.page.addInitScript(
      'PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true })',
    );
    const challenges = device.requestsTo('credentials/challenge');
    await site.visit(device, tag('prompt'));
    await expectShown(device, 'fingerprint, face or screen lock');
    await eventually(() => expect(challenges[0].postDataJSON()).toEqual({ conditional: true }));

    await press(device, 'Create a passkey');

    await expectShown(device, 'Your passkey is ready.');
    expect(await device.run('events')).toEqual(['success:add']);
    expect(await device.run(invites)).toBe(false);
  });

  it('has a button that makes one passkey, also after a cancelled prompt', async () => {
    const device = await withoutPasskey();
    await device.page.addInitScript('PublicKeyCredential.getClientCapabilities = async () => ({})');
    const challenges = device.requestsTo('credentials/challenge');
    await site.visit(device, tag('prompt'));
    await device.setUserCancels(true);
    await press(device, 'Create a passkey');
    await expectShown(device, /Not now\s+The request was cancelled/);

    await device.setUserCancels(false);
    await device.page.getByRole('button', { name: 'Create a passkey' }).dblclick();

    await expectShown(device, /^Test\s+Your passkey is ready.\s*$/);
    expect(await device.run('events')).toEqual(['error:cancelled', 'success:add']);
    expect(challenges.map((sent) => sent.postDataJSON())).toEqual(
      times(2, () => ({ usage: 'passkey' })),
    );
    expect((await device.run('passkeys.signIn()')).passkey.usage).toBe('passkey');
  });

  it('reports a passkey that the password manager made by itself', async () => {
    const device = await withoutPasskey();
    await device.page.addInitScript(`
      PublicKeyCredential.getClientCapabilities = async () => ({ conditionalCreate: true });
      const create = navigator.credentials.create.bind(navigator.credentials);
      navigator.credentials.create = ({ mediation, ...options }) => create(options);`);

    await site.visit(device, tag('prompt'));

    await expectShown(device, 'Your passkey is ready.');
    expect(await device.run(invites)).toBe(false);
  });

  it('remembers "Not now" for that user, for thirty days', async () => {
    const device = await withoutPasskey();
    await site.visit(device, tag('prompt'));
    await press(device, 'Not now');
    expect(await device.run('events')).toEqual(['change:not-now']);

    await site.visit(device, tag('prompt'));
    expect(await device.run(invites)).toBe(false);
    await device.run('{ const { now } = Date; Date.now = () => now() + 31 * 86_400_000; } 0');
    expect(await device.run(invites)).toBe(true);
  });

  it('shows a visitor nothing', async () => {
    const device = await openDevice();
    await site.visit(device, tag('prompt'));

    expect(await device.run(invites)).toBe(false);
    expect(await device.page.textContent('passkey-prompt')).toBe('');
  });
});

describe('<passkey-recovery-codes>', () => {
  it('makes codes to copy and download, counts them, and asks before replacing them', async () => {
    const device = await openDevice({ permissions: ['clipboard-read', 'clipboard-write'] });
    const { page } = device;
    const { user } = await signUp(site, device);
    await site.visit(device, tag('recovery-codes'));
    await expectShown(device, 'You have no recovery codes.');

    await press(device, 'Create recovery codes');
    const codes = await page.textContent('.passkey-codes');
    await press(device, 'Copy');
    await expectShown(device, 'Codes copied.');
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      press(device, 'Download'),
    ]);
    expect(await device.run('navigator.clipboard.readText()')).toBe(codes);
    expect(readFileSync(await download.path(), 'utf8')).toBe(
      `localhost\nRecovery codes for ${user.username}\n\n${codes}\n`,
    );
    expect(download.suggestedFilename()).toBe(`localhost-${user.username}-recovery-codes.txt`);

    await press(device, 'Done');
    await expectShown(device, 'Codes left: 10');
    await press(device, 'Create new codes');
    await expectShown(device, 'Your old codes will stop working.');
    await press(device, 'Cancel');
    await device.replaceAuthenticator();
    await device.run(
      `passkeys.recover({ username: '${user.username}', code: '${codes.split('\n')[0]}' })`,
    );
    await expectShown(device, 'Codes left: 9');
    expect(device.problems).toEqual([]);
  });

  it('takes the codes off the page when the user signs out in another tab', async () => {
    const device = await openDevice();
    await signUp(site, device);
    await site.visit(device, tag('recovery-codes'));
    await press(device, 'Create recovery codes');
    await device.page.locator('.passkey-codes').waitFor();
    const tab = await device.context.newPage();
    await site.visit({ page: tab });

    await tab.evaluate('passkeys.signOut()');

    await expectShown(device, /^Test\s+You are not signed in.\s*$/);
  });
});

describe('<passkey-sessions>', () => {
  const FIREFOX =
    'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0';

  it('marks this device, and ends another session or all the others', async () => {
    const [laptop, other] = [await openDevice(), await openDevice({ userAgent: FIREFOX })];
    const { user } = await signUp(site, laptop);
    const { token } = await site.app.get(PasskeyService).createEnrollment(user.id);
    await site.visit(other);
    await other.run(`passkeys.enroll({ token: '${token}' })`);
    await site.visit(laptop, tag('sessions'));
    await expectShown(laptop, /This device[^]*Firefox on Windows/);
    travel(HOUR);

    await press(laptop, /^Sign out: Firefox on Windows/);
    await expectShown(laptop, 'Signed out: Firefox on Windows');
    expect(await other.run('passkeys.session()')).toBeNull();

    await other.run('passkeys.signIn()');
    await press(laptop, 'Sign out everywhere else');
    await expectShown(laptop, 'You are signed out everywhere else.');
    expect(await other.run('passkeys.session()')).toBeNull();
    await expectSoon(laptop, `document.querySelectorAll('ul li').length`, 1);
    expect(await laptop.errorOf(`passkeys.endSession('')`)).toBe('session_not_found');
    expect(laptop.problems).toEqual([]);
  });

  it("shows recent activity in words, a page at a time, with a passkey's name as text", async () => {
    const device = await openDevice();
    const { passkey } = await signUp(site, device);
    for (let count = 0; count < 5; count++) await device.run('passkeys.signIn()');
    await device.run(`passkeys.rename('${passkey.id}', '<img src=x>')`);
    await site.visit(device, tag('sessions'));
    await expectShown(device, 'Passkey renamed: <img src=x>');
    expect(await device.page.locator('ol li').count()).toBe(5);

    await press(device, 'Show more');

    await expectShown(device, 'Account created');
    expect(await device.page.locator('ol li').count()).toBe(7);
    expect(await device.page.innerText('main')).not.toContain('Show more');
  });
});

describe('subscribe', () => {
  const LISTEN = `window.heard = [];
    window.stop = passkeys.subscribe(({ type, elsewhere }) => heard.push(type + (elsewhere ? ' elsewhere' : ''))); 0`;

  it('hears of sign-in, sign-out and an ended session, here and in another tab, until it stops', async () => {
    const device = await openDevice();
    const { user } = await signUp(site, device);
    const tab = await device.context.newPage();
    await site.visit({ page: tab });
    await Promise.all([device.run(LISTEN), tab.evaluate(LISTEN)]);

    await device.run(
      'passkeys.signOut().then(() => passkeys.session()).then(() => passkeys.signIn())',
    );
    await site.app.get(PasskeyService).endSessions(user.id);
    await device.run('Promise.all([passkeys.session(), passkeys.session()])');
    const changes = ['sign-out', 'sign-in', 'session-ended'];
    await expectSoon(device, 'heard', changes);
    await device.run('stop(); passkeys.signIn()');

    await eventually(async () =>
      expect(await tab.evaluate('heard')).toEqual(
        [...changes, 'sign-in'].map((type) => `${type} elsewhere`),
      ),
    );
    expect(await device.run('heard')).toEqual(changes);
  });
});

it.each(['light', 'dark'] as const)(
  'the account elements pass axe-core and fit a phone, in %s',
  async (colorScheme) => {
    const device = await withoutPasskey({ colorScheme, viewport: { width: 320, height: 640 } });
    await site.visit(device, tag('prompt') + tag('recovery-codes') + tag('sessions'));
    await expectShown(device, /Not now[^]*Recent activity/);

    await expectAccessibleAfter(device, [
      ['Create recovery codes', 'Download'],
      ['Done', 'Codes left'],
      ['Create new codes', 'old codes'],
    ]);
  },
);
