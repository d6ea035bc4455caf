// The account page's own buttons. The elements need no code.
// Importing client.js also defines the <passkey-…> elements.
import { createPasskeyClient } from '/passkeys/client.js';
import { text } from './language.js';

export const passkeys = createPasskeyClient();
export const $ = (selector) => document.querySelector(selector);

const LINK_CHECK_MS = 5000;

/** `onDeleted` is called once the account is gone, just before the sign-out. */
export function setUpAccount({ username }, onDeleted) {
  $('#username').textContent = username;
  onClick($('#sign-out'), $('#notice'), () => passkeys.signOut());
  onClick($('#create-link'), $('#create-link + p'), createLink);
  onClick($('#call-guarded'), $('#greeting'), async (say) => {
    say(text('greeting', (await callApi('GET', '/account')).username));
  });
  onClick($('#delete-account'), $('#delete-account + p'), async (say) => {
    if (!confirm(text('deleteQuestion', username))) return;
    // Another tab may have signed someone else in while the question was open. The page then follows.
    if ((await passkeys.session())?.user.username !== username) return;
    const { signals } = await callApi('DELETE', '/account', say).catch(async (error) => {
      // If the answer was lost, the session tells: it has gone with the account.
      if (!error.outcomeUnknown || (await passkeys.session().catch(() => true))) throw error;
      return {};
    });
    await passkeys.sendSignals(signals);
    onDeleted();
    await passkeys.signOut();
  });
}

/** Runs `action` at a click, one at a time, and has `status` show what it says or why it failed. */
function onClick(button, status, action) {
  const say = (words) => {
    status.textContent = words;
    if (words) status.scrollIntoView({ block: 'nearest' });
  };
  let running;
  button.onclick = ({ detail: clicks }) => {
    if (running || clicks > 1) return;
    say('');
    running = action(say)
      .catch(({ code, outcomeUnknown }) => {
        say(text(outcomeUnknown ? 'unknown' : code === 'cancelled' ? 'cancelled' : 'failed'));
      })
      .finally(() => (running = undefined));
  };
}

/** `passkeys.fetch` asks for a passkey and tries again when a route wants a recent sign-in. */
async function callApi(method, path, say) {
  const onPrompt = () => say(text('reauthenticate'));
  const response = await passkeys.fetch(path, { method, onPrompt });
  if (response.ok) return response.json();
  // The body may be a proxy's page. A proxy cannot know what the server has done.
  const outcomeUnknown = method !== 'GET' && response.status >= 500;
  throw Object.assign(new Error(response.statusText), { outcomeUnknown });
}

async function createLink(say) {
  const { url, qrCode } = await callApi('POST', '/account/device-link', say);
  const canvas = Object.assign($('canvas'), { width: qrCode.length, height: qrCode.length });
  const pen = canvas.getContext('2d');
  qrCode.forEach((row, y) => row.forEach((isDark, x) => isDark && pen.fillRect(x, y, 1, 1)));
  $('#link').textContent = url;
  $('#device-link').hidden = false;
  say(text('linkReady'));
  void watchLink(url, say);
}

/** The link is used on another device while this page stays in view, so the page keeps asking. */
async function watchLink(url, say) {
  const isShown = () => $('#link')?.textContent === url;
  const isDead = ({ code }) => code === 'token_invalid';
  for (let isOver = false; !isOver;) {
    await new Promise((resolve) => setTimeout(resolve, LINK_CHECK_MS));
    if (!isShown()) return;
    if (document.hidden) continue;
    isOver = await passkeys.checkLink({ kind: 'enroll', token: url }).then(() => false, isDead);
  }
  if (!isShown()) return;
  $('#link').textContent = '';
  $('#device-link').hidden = true;
  say(text('linkOver'));
  for (const list of ['passkey-manager', 'passkey-sessions']) void $(list).refresh();
}
