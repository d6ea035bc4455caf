// Importing client.js also defines the <passkey-…> elements.
import { createPasskeyClient } from '/passkeys/client.js';

const passkeys = createPasskeyClient();
const $ = (selector) => document.querySelector(selector);

const NOTICES = {
  'sign-out': 'You are signed out.',
  'session-ended': 'Your session has ended. Sign in again.',
};

/** <passkey-auth> takes the token out of a link that was made for a new device. */
const isDeviceLink = () => location.hash.startsWith('#enroll=');

function show(view) {
  $('#view').replaceChildren($(`template#${view}`).content.cloneNode(true));
}

async function showPage() {
  const signedIn = !isDeviceLink() && (await passkeys.session());
  if (!signedIn) return $('passkey-auth') || show('welcome');
  // Drawn anew only for another user, so that nothing that is open is lost.
  if ($('#username')?.textContent === signedIn.user.username) return;
  show('account');
  $('#username').textContent = signedIn.user.username;
  onClick($('#sign-out'), $('#notice'), () => passkeys.signOut());
  onClick($('#create-link'), $('#create-link + p'), createLink);
  onClick($('#call-guarded'), $('#greeting'), async (say) => {
    say((await callApi('GET', '/account')).message);
  });
}

/** Runs `action` at each click, and has `status` show what it says or why it failed. */
function onClick(button, status, action) {
  const say = (text) => (status.textContent = text);
  button.onclick = () => {
    say('');
    action(say).catch(({ code, message }) => {
      say(code === 'cancelled' ? 'That was cancelled, and nothing has changed.' : message);
    });
  };
}

/** `passkeys.fetch` asks for a passkey and tries again when a route wants a recent sign-in. */
async function callApi(method, path, onPrompt) {
  const response = await passkeys.fetch(path, { method, onPrompt });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

async function createLink(say) {
  const explain = () => say('First, confirm that it is you with a passkey that you already have.');
  const { url, qrCode } = await callApi('POST', '/account/device-link', explain);
  const canvas = Object.assign($('canvas'), { width: qrCode.length, height: qrCode.length });
  const pen = canvas.getContext('2d');
  qrCode.forEach((row, y) => row.forEach((isDark, x) => isDark && pen.fillRect(x, y, 1, 1)));
  $('#link').textContent = url;
  $('#device-link').hidden = false;
  say('Your link is ready.');
}

const update = () => showPage().catch(({ message }) => ($('#notice').textContent = message));

// It hears of this tab and of the others.
passkeys.subscribe(({ type, elsewhere }) => {
  if (type !== 'sign-in' || elsewhere) $('#notice').textContent = NOTICES[type] ?? '';
  void update();
});
document.addEventListener('passkey-success', ({ detail: { action } }) => {
  $('#notice').textContent = ['sign-up', 'enroll'].includes(action) ? 'Your passkey is ready.' : '';
});
addEventListener('hashchange', update);
// A session may have been ended from another device while this tab was in the background.
document.addEventListener(
  'visibilitychange',
  () => document.hidden || $('passkey-auth') || update(),
);
await update();
