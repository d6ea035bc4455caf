// Importing client.js also defines the <passkey-…> elements.
import { createPasskeyClient } from '/passkeys/client.js';

const passkeys = createPasskeyClient();
const $ = (selector) => document.querySelector(selector);

function show(view) {
  $('#problem').textContent = '';
  $('#view').replaceChildren($(`template#${view}`).content.cloneNode(true));
}

/** Wraps an event handler, to show its failure on the page. */
const reporting = (handler) => async (event) => {
  event?.preventDefault();
  $('#problem').textContent = '';
  try {
    await handler(event);
  } catch (error) {
    $('#problem').textContent = error.message;
  }
};

/** `passkeys.fetch` asks for a passkey and tries again when a route wants a recent sign-in. */
async function callApi(method, path) {
  const response = await passkeys.fetch(path, { method });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.message);
  return answer;
}

function showWelcome() {
  show('welcome');
  $('#recover').onsubmit = reporting(async ({ target: { elements } }) => {
    const { username, code } = elements;
    const { user } = await passkeys.recover({ username: username.value, code: code.value });
    await showAccount(user);
  });
}

async function showAccount(user) {
  show('account');
  $('#username').textContent = user.username;
  $('#sign-out').onclick = reporting(async () => {
    await passkeys.signOut();
    show('goodbye');
  });
  $('#call-guarded').onclick = reporting(async () => {
    $('#greeting').value = (await callApi('GET', '/account')).message;
  });
  $('#create-link').onclick = reporting(async () => {
    $('#link').value = (await callApi('POST', '/account/device-link')).url;
  });
  const remaining = $('#remaining');
  $('#create-codes').onclick = reporting(async () => {
    const codes = await passkeys.createRecoveryCodes();
    $('#codes').value = codes.join('\n');
    remaining.textContent = codes.length;
  });
  remaining.textContent = await passkeys.countRecoveryCodes();
}

async function start() {
  const token = new URLSearchParams(location.hash.slice(1)).get('enroll');
  if (token) {
    // Keeps the token out of the browser's history.
    history.replaceState(null, '', location.pathname);
    show('enroll');
    $('passkey-sign-up').setAttribute('token', token);
    return;
  }
  const signedIn = await passkeys.session();
  if (signedIn) await showAccount(signedIn.user);
  else showWelcome();
}

document.addEventListener(
  'passkey-success',
  reporting(({ detail }) => detail.user && showAccount(detail.user)),
);
window.addEventListener('hashchange', reporting(start));
await reporting(start)();
