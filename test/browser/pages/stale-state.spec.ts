import { MINUTE, travel } from '../../support/clock.js';
import { newUsername } from '../../support/visitor.js';
import { AUTH, useFullSite } from '../support/full-site.js';
import { Device, eventually, useChromium } from '../support/index.js';
import {
  expectShown,
  expectSoon,
  placeOf,
  press,
  returnToTab,
  tag,
} from '../support/page-steps.js';

const openDevice = useChromium();
const { site, post, passkeys, open, otherDevice, visitor, ask, demoteKeys } = useFullSite();

const ACCOUNT =
  ['manager', 'recovery-codes', 'email', 'sessions', 'prompt'].map((name) => tag(name)).join('') +
  tag('approvals', 'poll-ms="0"');
const LISTEN = `window.heard = [];
  passkeys.subscribe(({ type, elsewhere }) => heard.push(type + (elsewhere ? ' elsewhere' : '')));
  passkeys.session()`;

const count = (selector) => `document.querySelectorAll('${selector}').length`;

/** As the app's own login does in another tab: the cookie changes, and no client hears of it. */
async function logInAs({ context }: Device, { cookies }) {
  await context.addCookies(
    [...cookies].map(([name, value]) => ({ name, value, url: site.apiUrl })),
  );
}

async function newMember() {
  const member = visitor();
  await member.signUp();
  return member;
}

describe('on returning to the tab', () => {
  it('every element follows what another device has done, and the end of the session', async () => {
    const device = await openDevice();
    const { user } = await open(device, ACCOUNT);
    await expectShown(
      device,
      /no recovery codes[^]*Not confirmed[^]*Account created[^]*Nothing is/,
    );
    const [phone, address] = [await otherDevice(user), newUsername()];
    await phone.post('recovery/codes');
    await post.confirm(phone, address);
    await ask(user, 'Pay the rent');

    await returnToTab(device);
    await expectShown(device, new RegExp(`Codes left: 10[^]*${address}[^]*Pay the rent`));
    await expectSoon(
      device,
      `[${count('passkey-manager li')}, ${count('passkey-sessions ul li')}]`,
      [2, 2],
    );

    // Two windows side by side are both visible, so only the focus tells.
    await phone.delete('session');
    await demoteKeys(user);
    await device.run(`dispatchEvent(new Event('focus'))`);
    await expectSoon(device, count('passkey-sessions ul li'), 1);
    await expectShown(device, 'Sign in faster');

    await passkeys().endSessions(user.id);
    await returnToTab(device);
    await expectShown(device, /^Test(\s+You are not signed in.){5}\s*$/);
  });

  it('nothing is drawn anew that has not changed, so the click that returns is not lost', async () => {
    const device = await openDevice();
    await open(device, tag('recovery-codes') + tag('sessions'));
    for (let round = 0; round < 5; round++) await device.run('passkeys.signIn()');
    await press(device, 'Show more');
    await expectShown(device, 'Account created');
    await device.page.mouse.move(...(await placeOf(device, 'Create recovery codes')));

    travel(70 * MINUTE);
    await device.page.mouse.down();
    await device.run(
      `Promise.all([...document.querySelectorAll('main > :not(h1)')].map((one) => one.refresh()))`,
    );
    expect(await device.page.innerText('main')).toContain('Account created');
    await device.page.mouse.up();

    await expectShown(device, 'Download');
  });

  it('new codes stay until the user is done with them, even if the session has lapsed', async () => {
    const device = await openDevice();
    const { user } = await open(device, tag('recovery-codes') + tag('manager'));
    await press(device, 'Create recovery codes');
    await expectShown(device, 'Download');

    await passkeys().endSessions(user.id);
    await returnToTab(device);

    await expectShown(device, /Download[^]*You are not signed in/);
    await press(device, 'Done');
    await expectShown(device, /^Test(\s+You are not signed in.){2}\s*$/);
  });

  it('subscribe and the sign-in forms hear of another user, and of an ended session', async () => {
    const [device, other] = [await openDevice(), await newMember()];
    await open(device, AUTH + tag('sign-in', 'no-autofill'));
    for (const form of ['auth', 'sign-in']) {
      await device.page.click(`passkey-${form} .passkey-primary`);
      await device.page.locator(`passkey-${form}`).getByText('Signed in as').waitFor();
    }
    await device.run(LISTEN);
    await device.run('passkeys.refreshSession()');

    await logInAs(device, other);
    await returnToTab(device);
    await expectShown(device, new RegExp(`(Signed in as ${other.username}[^]*){2}`));
    await passkeys().endSessions(other.user.id);
    await returnToTab(device);
    await expectShown(device, 'Your session has ended');
    expect(await device.page.innerText('main')).not.toContain('Signed in as');
    await device.run('passkeys.session()');
    await logInAs(device, await newMember());
    await returnToTab(device);
    await expectSoon(device, 'heard', ['sign-in elsewhere', 'session-ended', 'sign-in elsewhere']);
  });
});

describe('before an action', () => {
  it('each element makes sure that the user is still the one whom it shows', async () => {
    const device = await openDevice();
    await device.page.addInitScript('PublicKeyCredential.getClientCapabilities = async () => ({})');
    await site.visit(device);
    const members = [await newMember(), await newMember()];
    for (const { user } of members) {
      await ask(user, 'Pay the rent');
      await demoteKeys(user);
    }
    await logInAs(device, members[0]);
    await site.visit(device, ACCOUNT);
    const requests = device.requestsTo('/passkeys/');
    const actions = {
      manager: 'Add a passkey',
      'recovery-codes': 'Create recovery codes',
      email: 'Confirm address',
      sessions: 'Sign out everywhere else',
      prompt: 'Create a passkey',
      approvals: 'Deny',
    };

    for (const [name, action] of Object.entries(actions)) {
      await expectShown(device, new RegExp(`${members[0].username}[^]*Recent[^]*Not now[^]*Deny`));
      await device.run(
        `Promise.all([...document.querySelectorAll('main > :not(h1)')].map((one) => one.refresh()))`,
      );
      await logInAs(device, members.reverse()[0]);
      await press(device, action);
      await device.page
        .locator(`passkey-${name}`)
        .getByText('Another account is signed in')
        .waitFor();
    }

    expect(requests.filter((sent) => sent.method() !== 'GET')).toEqual([]);
    expect(await device.run('events')).toEqual(Array(6).fill('error:account_changed'));
  });

  it('a stale tab asks before it replaces codes, and codes that were replaced leave the screen', async () => {
    const device = await openDevice();
    const { user } = await open(device, tag('recovery-codes'));
    await expectShown(device, 'You have no recovery codes.');
    const phone = await otherDevice(user);
    const [code] = (await phone.post('recovery/codes')).body.codes;

    await press(device, 'Create recovery codes');
    await expectShown(device, /Codes left: 10\s+Your old codes will stop working./);
    expect((await visitor().post('recovery', { username: user.username, code })).status).toBe(200);
    await press(device, 'Create new codes');
    await expectShown(device, 'Download');

    const tab = await device.context.newPage();
    await site.visit({ page: tab });
    await tab.evaluate('passkeys.createRecoveryCodes()');
    await expectSoon(device, count('.passkey-codes'), 0);
  });

  it('the manager does not offer to delete what has become the last key', async () => {
    const device = await openDevice();
    const { user } = await open(device, '');
    const phone = await otherDevice(user);
    await site.visit(device, tag('manager'));
    await eventually(async () => expect(await device.run(count('li'))).toBe(2));
    await phone.delete(`credentials/${phone.passkey.id}`);

    await device.page.getByRole('button', { name: 'Delete' }).first().click();

    await expectShown(device, 'Add another before you delete it.');
  });
});
