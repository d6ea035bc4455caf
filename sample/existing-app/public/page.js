import { createPasskeyClient, definePasskeyElements } from '/passkeys/client.js';

const byId = (id) => document.getElementById(id);
const isSharedComputer = () => byId('shared').checked;

// In memory only, where no later user of this browser finds it. A reload signs the user out.
let accessToken;
let secondFactorToken;
let enrollmentToken;

const passkeys = createPasskeyClient({
  headers: () => (accessToken ? { Authorization: `Bearer ${accessToken}` } : undefined),
  // On a shared computer, a passkey sign-in finishes at the app's own route.
  signInUrl: () => (isSharedComputer() ? '/auth/shared-computer' : undefined),
});
definePasskeyElements({ client: passkeys });

async function api(method, url, body) {
  const headers = { 'Content-Type': 'application/json' };
  const response = await passkeys.fetch(url, { method, headers, body: JSON.stringify(body) });
  const answer = response.status === 204 ? undefined : await response.json();
  if (!response.ok) throw new Error(String(answer.message));
  return answer;
}

function show(name) {
  for (const view of document.querySelectorAll('.view')) view.hidden = view.id !== name;
}

function report(error) {
  byId('alert').textContent = error.message;
}

/** Runs `action` when the button is clicked or the form is sent, with the form's fields. */
function on(id, action) {
  const element = byId(id);
  const isForm = element instanceof HTMLFormElement;
  element.addEventListener(isForm ? 'submit' : 'click', (event) => {
    event.preventDefault();
    byId('alert').textContent = byId('status').textContent = '';
    action(isForm && Object.fromEntries(new FormData(element))).catch(report);
  });
}

const listKeys = () => byId('keys').replaceChildren(document.createElement('passkey-manager'));
const autofill = new AbortController();

async function enter(answer) {
  autofill.abort();
  accessToken = answer.accessToken;
  for (const form of document.forms) form.reset();
  const { email, emailConfirmed } = await api('GET', '/account');
  byId('who').textContent = `${email} (${emailConfirmed ? 'confirmed' : 'not confirmed'})`;
  byId('lifetime').textContent = `This session lasts ${answer.expiresIn / 60} minutes.`;
  listKeys();
  show('account');
}

on('sign-in', async (fields) => {
  const sharedComputer = isSharedComputer();
  const answer = await api('POST', '/auth/sign-in', { ...fields, sharedComputer });
  if (answer.secondFactor) {
    secondFactorToken = answer.secondFactor.token;
    return show('second-factor');
  }
  await enter(answer);
  // The password manager that filled the password in may now create a passkey, with no prompt.
  if (!sharedComputer && (await passkeys.upgrade())) listKeys();
});

on('use-key', async () => enter(await passkeys.secondFactor({ token: secondFactorToken })));
on('use-passkey', async () => enter(await passkeys.signIn()));
on('sign-up', async (fields) => enter(await api('POST', '/auth/sign-up', fields)));
on('create-passkey', async () => enter(await passkeys.enroll({ token: enrollmentToken })));

on('link', async (fields) => {
  await api('POST', '/auth/link', fields);
  byId('status').textContent = 'Check your mail. This sample prints it in the terminal.';
});

on('add-security-key', async () => {
  await passkeys.add({ usage: 'second-factor', hints: ['security-key'] });
  listKeys();
});

on('sign-out', async () => location.reload());
on('sign-out-everywhere', async () => {
  await api('DELETE', '/account/sessions');
  location.reload();
});

/** Takes a link's token out of the address bar, and so out of the history. */
function openLink() {
  enrollmentToken = new URLSearchParams(location.hash.slice(1)).get('enroll');
  if (!enrollmentToken) return;
  history.replaceState(null, '', location.pathname);
  show('enroll');
}

addEventListener('hashchange', openLink);
openLink();
if (!enrollmentToken) {
  show('welcome');
  passkeys
    .autofill({ signal: autofill.signal })
    .then((answer) => answer && enter(answer))
    .catch(report);
}
