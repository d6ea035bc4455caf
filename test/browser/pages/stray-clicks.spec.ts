import { PasskeyActivity } from 'nestjs-passkeys';
import { newUsername } from '../../support/visitor.js';
import { AUTH, useFullSite } from '../support/full-site.js';
import { Device, useChromium } from '../support/index.js';
import { expectShown, expectSoon, placeOf, press, tag } from '../support/page-steps.js';

const openDevice = useChromium();
const { site, post, open, otherDevice, ask } = useFullSite();

/** Each element's actions, by the requests that finish them. */
function recordChanges(device: Device) {
  const requests = device.requestsTo('/passkeys/');
  return () =>
    requests
      .filter((sent) => sent.method() !== 'GET' && !sent.url().endsWith('challenge'))
      .map((sent) =>
        sent
          .url()
          .split('/passkeys/')[1]
          .replace(/[\w-]{24,}/, 'ID'),
      );
}

/** Clicks, waits until the page has done all that the click asked for, and clicks there again. */
async function doubleClick(device: Device, name: string | RegExp, isDone: () => Promise<unknown>) {
  const { mouse } = device.page;
  await mouse.click(...(await placeOf(device, name)));
  await isDone();
  await mouse.down({ clickCount: 2 });
  await mouse.up({ clickCount: 2 });
  // A request that the second click had caused would be out before this one is answered twice.
  await device.run('passkeys.session().then(() => passkeys.session())');
}

/**
 * Taps the middle of the first button whose name begins with `name`, in the very moment when `selector`
 * has `count` matches. A browser need not count it as the second click of two. Gives what it hit.
 */
async function tapWhen(device: Device, name: string, selector: string, count: number) {
  const [x, y] = await placeOf(device, new RegExp(`^${name}`));
  await device.run(`window.tapped = new Promise((resolve) => {
    const watch = new MutationObserver(() => {
      if (document.querySelectorAll('${selector}').length !== ${count}) return;
      watch.disconnect();
      setTimeout(() => {
        const button = document.elementFromPoint(${x}, ${y}).closest('button');
        button?.dispatchEvent(new MouseEvent('click', { detail: 1, bubbles: true, cancelable: true }));
        resolve(button?.ariaLabel ?? button?.textContent);
      });
    });
    watch.observe(document, { childList: true, subtree: true });
  }); 0`);
  return [x, y] as const;
}

describe('a double click acts once', () => {
  it('in each element of the account, and the status says on what', async () => {
    const device = await openDevice({ viewport: { width: 800, height: 2400 } });
    const { user } = await open(device, '');
    for (const title of ['Pay Ann', 'Pay Bob']) await ask(user, title);
    for (let others = 0; others < 2; others++) await otherDevice(user);
    await device.replaceAuthenticator();
    const changes = recordChanges(device);
    const steps: [string, string | RegExp, string | RegExp][] = [
      ['approvals', /^Deny/, /Pay Bob[^]*Denied: Pay Ann/],
      ['sessions', /^Sign out:/, 'Signed out:'],
      ['manager', 'Add a passkey', 'Passkey added.'],
      ['recovery-codes', 'Create recovery codes', 'Download'],
      ['email', 'Confirm address', 'Check your email.'],
    ];

    for (const [name, button, text] of steps) {
      await device.run(
        `document.querySelector('main').replaceChildren(document.createElement('passkey-${name}'))`,
      );
      await doubleClick(device, button, () => expectShown(device, text));
    }

    expect(changes()).toEqual([
      'approvals/ID/deny',
      'sessions/ID',
      'credentials',
      'recovery/codes',
      'email/change',
    ]);
    expect(post.to(user.username)).toHaveLength(1);
  });

  it('in each form of the way in', async () => {
    const device = await openDevice();
    await site.visit(device, AUTH + tag('sign-up') + tag('sign-in', 'no-autofill'));
    const changes = recordChanges(device);
    const finish = async (form: string, button: string, text: string) => {
      await doubleClick(device, button, () => expectShown(device, text));
      await device.run(`document.querySelector('passkey-${form}').remove()`);
    };

    await device.page.fill('passkey-auth input', newUsername());
    await finish('auth', 'Sign up with', 'Signed in as');
    await device.page.fill('passkey-sign-up input', newUsername());
    await finish('sign-up', 'Sign up with', 'Your passkey is ready.');
    await finish('sign-in', 'Sign in with', 'Signed in as');

    expect(changes()).toEqual(['register', 'register', 'authenticate']);
  });

  it("in the client's own calls", async () => {
    const device = await openDevice();
    const { user, passkey } = await open(device, '');
    const [first, second] = [await ask(user, 'Pay Ann'), await ask(user, 'Pay Bob')];
    await otherDevice(user);
    const [{ id }] = await site.app.get(PasskeyActivity).listSessions(user.id);
    const changes = recordChanges(device);

    for (const call of [
      `denyApproval('${first.id}')`,
      `confirmApproval('${second.id}')`,
      `rename('${passkey.id}', 'Mine')`,
      `endSession('${id}')`,
      'endOtherSessions()',
    ]) {
      await device.run(`Promise.all([passkeys.${call}, passkeys.${call}])`);
    }

    expect(changes()).toEqual([
      'approvals/ID/deny',
      'approvals/ID/confirm',
      'credentials/ID',
      'sessions/ID',
      'sessions',
    ]);
  });
});

describe('a button that slides under the pointer takes no tap for a moment', () => {
  it('when another device decides the request above it', async () => {
    const device = await openDevice();
    const { user } = await open(device, '');
    const [phone, { id }] = [await otherDevice(user), await ask(user, 'Pay Ann')];
    await ask(user, 'Pay Bob');
    await site.visit(device, tag('approvals', 'poll-ms="200"'));
    await tapWhen(device, 'Deny', 'li', 1);

    await phone.post(`approvals/${id}/deny`);

    expect(await device.run('tapped')).toBe('Deny: Pay Bob');
    await press(device, 'Confirm: Pay Bob');
    await expectSoon(device, 'events', ['success:confirm']);
  });

  it('when the first tap has brought it there', async () => {
    const device = await openDevice({ viewport: { width: 320, height: 640 } });
    await site.visit(device, AUTH);
    // Whatever the fonts, the last button of each screen then stands in the same place.
    await device.run(
      `document.querySelector('passkey-auth').style.cssText = 'position: fixed; inset: auto 0 1em'`,
    );
    await press(device, 'Lost your passkey?');
    const place = await tapWhen(device, 'Back to sign-in', '.passkey-divider', 1);

    await device.page.mouse.click(...place);

    expect(await device.run('tapped')).toBe('Sign up with a passkey');
    expect(await device.run(`passkeys.session().then(() => events)`)).toEqual([]);
  });
});
