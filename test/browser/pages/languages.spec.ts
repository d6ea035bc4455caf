import { ENGLISH } from '../../../lib/browser/elements/locales/en.js';
import { TRANSLATIONS } from '../../../lib/http/client-script.generated.js';
import { tokenOf } from '../../support/mail.js';
import { useFullSite } from '../support/full-site.js';
import { Device, useChromium, useProxy } from '../support/index.js';
import { expectShown, press, returnToTab, tag } from '../support/page-steps.js';

const openDevice = useChromium();
const proxy = useProxy();
const { site, post, otherDevice, ask, demoteKeys, passkeys } = useFullSite({ signUp: true });

const LANGUAGES = [...TRANSLATIONS.keys()] as string[];
const ADDRESS = '1@2.example';
const FIREFOX = 'Mozilla/5.0 (Windows NT 10.0; rv:140.0) Gecko/20100101 Firefox/140.0';

/** What is the same in every language: addresses, names of products, codes and the tags of keys. */
const NAMES = /\S+@\S+\.example|Chrome|Firefox|Linux|Windows|\w{5}(-\w{5}){3}|#\w{4}|PIN/g;
const ENGLISH_WORDS = /\b(the|your|you|with|and|is|not|on [A-Z\s]|of|to|sign|key|AM|PM)\b/i;
const PHRASES = Object.values(ENGLISH)
  .flatMap((text) => text.split(/{\w+}/))
  .map((part) => part.trim())
  .filter((part) => part.length > 3);

function englishIn(language: string, lines: string[]): string[] {
  return lines.filter((line) => {
    const words = line.replace(NAMES, '');
    if (['ar', 'ja', 'zh'].includes(language)) return /[a-z]/i.test(words);
    return ENGLISH_WORDS.test(words.replace(/\bam\b/g, '')) || PHRASES.includes(words.trim());
  });
}

/** Waits for `text`, and then reads the screen in every language, labels for screen readers too. */
async function expectTranslated(device: Device, text: string | RegExp) {
  await expectShown(device, text);
  const screens = await device.run(`(async () => {
    const main = document.querySelector('main');
    const screens = [];
    for (const language of ${JSON.stringify([...LANGUAGES, 'en'])}) {
      if (language !== 'en') await import('${site.apiUrl}/passkeys/client.js?lang=' + language);
      document.documentElement.lang = language;
      // The element has imported the same file, so it draws before a later import resolves.
      await new Promise((resolve) => setTimeout(resolve));
      if (language !== 'en') await import('${site.apiUrl}/passkeys/client.js?lang=' + language);
      await new Promise((resolve) => setTimeout(resolve));
      const labels = [...main.querySelectorAll('[aria-label]')].map((part) => part.ariaLabel);
      screens.push([...main.innerText.split('\\n').slice(1), ...labels]);
    }
    return screens;
  })()`);
  const found = LANGUAGES.flatMap((language, index) =>
    englishIn(language, screens[index]).map((line) => `${language}: ${line}`),
  );
  expect(found).toEqual([]);
  // The same search does find English.
  expect(englishIn('de', screens.at(-1))).not.toEqual([]);
}

it('every screen of every element is in each language, with no English', async () => {
  const device = await openDevice(proxy.settings);
  const { page } = device;
  await page.addInitScript(
    'PublicKeyCredential.getClientCapabilities = async () => ({ immediateGet: true })',
  );
  const step = async (button: string | RegExp, text: string | RegExp) => {
    await page.getByRole('button', { name: button }).first().click();
    await expectTranslated(device, text);
  };
  const show = async (html: string, text: string | RegExp) => {
    await site.visit(device, html);
    await expectTranslated(device, text);
  };
  const openLink = async (hash: string, text: string) => {
    await device.run(`location.hash = '${hash}'`);
    await expectTranslated(device, text);
  };
  const lastToken = (address) => tokenOf(post.to(address).findLast(({ link }) => link));

  await show(
    tag('sign-up') + tag('sign-in', 'no-autofill') + tag('sign-in', 'token=1') + tag('manager'),
    'not signed in',
  );
  await show(tag('auth', 'email recovery no-autofill'), 'New here?');
  await step('Sign in with', 'another device?');
  await page.fill('input', ADDRESS);
  await step('Lost your passkey?', 'We will email you');
  await step('Send a link', 'If this account');
  await press(device, 'Use another address');
  await step('Use a recovery code', 'Enter one of your');
  await page.fill('[name=code]', '0');
  await step('Create a passkey', 'is wrong');
  await press(device, 'Back to sign-in');
  proxy.refuse(/POST .*sign-up/, 403);
  await step('Sign up with', 'Something went wrong');
  await step('Sign up with', 'Check your email.');
  await step('Send again', 'Requested again.');
  await openLink('enroll=0', 'damaged');
  await openLink(`sign-up=${lastToken(ADDRESS)}`, 'This link is for');
  await step('Create a passkey', 'Signed in as');
  const { user } = await device.run('passkeys.session()');
  const stranger = await passkeys().createUser({ username: '3@4.example' });
  await openLink(
    `enroll=${(await passkeys().createEnrollment(stranger.id)).token}`,
    'another account',
  );

  await otherDevice(user, { headers: { 'user-agent': FIREFOX } });
  await show(tag('manager'), 'Not used since');
  await step(/^Rename/, 'Passkey name');
  await step('Save', 'Passkey renamed.');
  await step(/^Delete: Passkey/, 'Delete this passkey?');
  await step('Add a passkey', 'already has a passkey');

  await show(tag('recovery-codes'), 'no recovery codes');
  await step('Create recovery codes', 'Download');
  await step('Done', 'Codes left');
  await step('Create new codes', 'old codes');
  proxy.lose(/POST .*codes/);
  await step('Create new codes', 'No answer came');

  await show(tag('sessions'), /Firefox on Windows[^]*Show more/);
  await step('Show more', 'Account created');
  await step(/^Sign out:/, 'Signed out: Firefox');

  await show(tag('approvals'), 'Nothing is waiting');
  await ask(user, '€5');
  await returnToTab(device);
  await expectTranslated(device, 'Expires');
  await step('Deny', 'Denied: €5');

  await show(tag('email') + tag('auth', 'email no-autofill'), 'Confirmed');
  await step('Change address', 'Send a link');
  await page.fill('[name=address]', '5@6.example');
  await step('Send a link', 'Check your email.');
  await openLink(`confirm=${lastToken('5@6.example')}`, 'Confirm the email address');
  await step('Confirm address', 'address is confirmed');

  await demoteKeys(user);
  await show(tag('prompt'), 'Sign in faster');
  expect(device.problems).toEqual([]);
}, 180_000);

it('a language that is slow to come replaces English, and its messages, when it does', async () => {
  const device = await openDevice(proxy.settings);
  await device.page.addInitScript('delete window.PublicKeyCredential');
  let release;
  proxy.delay(/lang=de/, new Promise((resolve) => (release = resolve)));
  await device.page.goto(`${site.url}/?html=${encodeURIComponent(tag('sign-up', 'lang=de'))}`, {
    waitUntil: 'commit',
  });
  await device.page.getByLabel('Username').fill('ada');

  release();

  await expectShown(device, /Benutzername[^]*kann hier keine Passkeys verwenden/);
  expect(await device.page.inputValue('input')).toBe('ada');
});
