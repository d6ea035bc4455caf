// Importing client.js also defines the <passkey-…> elements.
import { createPasskeyClient } from '/passkeys/client.js';

const passkeys = createPasskeyClient();
const $ = (selector) => document.querySelector(selector);

const NOTICES = {
  'sign-out': 'You are signed out.',
  'session-ended': 'Your session has ended. Sign in again.',
  'confirm-email': 'Your email address is confirmed.',
};

const { mail } = await (await fetch('/features')).json();

const LINK = mail ? /^#(enroll|sign-up|confirm)=/ : /^#enroll=/;
let isConfirming = false;
/** Said in place of the next notice. */
let farewell;

function show(view) {
  const content = $(`template#${view}`).content.cloneNode(true);
  if (mail) content.querySelector('passkey-auth')?.setAttribute('email', '');
  else content.querySelector('#email')?.remove();
  $('#view').replaceChildren(content);
}

async function showPage() {
  // <passkey-auth> takes the token out of the address bar, and must stay until it has confirmed an address.
  const link = LINK.exec(location.hash)?.[1];
  if (link) isConfirming = link === 'confirm';
  const signedIn = !link && !isConfirming && (await passkeys.session());
  if (!signedIn) return $('passkey-auth') || show('welcome');
  // Drawn anew only for another user, so that nothing that is open is lost.
  if ($('#username')?.textContent === signedIn.user.username) return;
  show('account');
  $('#username').textContent = signedIn.user.username;
  onClick($('#sign-out'), $('#notice'), () => passkeys.signOut());
  onClick($('#create-link'), $('#create-link + p'), createLink);
  onClick($('#delete-account'), $('#delete-account + p'), deleteAccount);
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

const explainPrompt = (say) => () =>
  say('First, confirm that it is you with a passkey that you already have.');

async function deleteAccount(say) {
  if (!confirm('Delete your account? You cannot undo this.')) return;
  const { signals } = await callApi('DELETE', '/account', explainPrompt(say));
  await passkeys.sendSignals(signals);
  farewell = 'Your account is deleted.';
  await passkeys.signOut();
}

async function createLink(say) {
  const { url, qrCode } = await callApi('POST', '/account/device-link', explainPrompt(say));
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
  if (type !== 'sign-in' || elsewhere) $('#notice').textContent = farewell ?? NOTICES[type] ?? '';
  farewell = undefined;
  void update();
});
document.addEventListener('passkey-success', ({ detail: { action } }) => {
  const isNew = ['sign-up', 'enroll'].includes(action);
  // After a sign-in for a link, the notice says that the address is confirmed.
  if (!isNew && $('#notice').textContent === NOTICES['confirm-email']) return;
  $('#notice').textContent = isNew ? 'Your passkey is ready.' : '';
  if (isNew) isConfirming = false;
});
document.addEventListener('passkey-change', ({ detail: { action } }) => {
  if (!isConfirming || !['confirm-email', 'not-now'].includes(action)) return;
  isConfirming = false;
  $('#notice').textContent = NOTICES[action] ?? '';
  void update();
});
addEventListener('hashchange', update);
// A session may have been ended from another device while this tab was in the background.
document.addEventListener(
  'visibilitychange',
  () => document.hidden || $('passkey-auth') || update(),
);
await update();
