import { createPasskeyClient, definePasskeyElements } from '/api/v1/passkeys/client.js';

const byId = (id) => document.getElementById(id);

// In memory only, where no later user of this browser finds them. A reload signs the user out.
let tokens;
let refreshing;
let secondFactorToken;
let linkToken;
let confirmToken;

async function api(method, path, body, headers) {
  const response = await fetch(`/api/v1/${path}`, {
    method,
    headers: { 'Content-Type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });
  if (response.status === 204) return undefined;
  const { data, error } = await response.json();
  if (error) throw new Error(error.message);
  return data;
}

function keep({ accessToken, refreshToken }) {
  tokens = { accessToken, refreshToken, staleAt: Date.now() + 10 * 60_000 };
}

/** The header for a request of a signed-in user. Refreshes an access token that is about to expire. */
async function bearer() {
  if (tokens?.staleAt < Date.now()) {
    refreshing ??= api('POST', 'auth/refresh', { refreshToken: tokens.refreshToken })
      .then(keep)
      .finally(() => (refreshing = undefined));
    await refreshing;
  }
  return tokens && { Authorization: `Bearer ${tokens.accessToken}` };
}

const passkeys = createPasskeyClient({ headers: bearer });
definePasskeyElements({ client: passkeys });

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
  keep(answer);
  for (const form of document.forms) form.reset();
  await showAccount();
}

/** Sends the token of a confirmation link first, if one is waiting for the sign-in. */
async function showAccount() {
  const token = confirmToken;
  confirmToken = undefined;
  if (token) await api('POST', 'account/confirm', { token }, await bearer()).catch(report);
  const { email, role, confirmed } = await api('GET', 'account', undefined, await bearer());
  byId('who').textContent = email;
  byId('unconfirmed').hidden = confirmed;
  byId('staff').hidden = role !== 'admin';
  listKeys();
  show('account');
  if (role !== 'admin') return;
  const { users, passkeys: keys, synced } = await helpDesk('GET', 'adoption');
  byId('adoption').textContent = `Users with a key: ${users}. Keys: ${keys}. Synced: ${synced}.`;
}

const helpDesk = async (method, path, body) =>
  api(method, `help-desk/${path}`, body, await bearer());

let lookedUp;

async function lookUp(email) {
  byId('found').hidden = true;
  const account = await helpDesk('GET', `account?${new URLSearchParams({ email })}`);
  lookedUp = email;
  byId('summary').textContent =
    `${email} is ${account.held ? 'held' : 'not held'}. Keys: ${account.passkeys}. Recovery codes: ${account.recoveryCodes}.`;
  const rows = account.events.map(({ type, actor }) => {
    const what = type.replace('passkey.', '').replaceAll('_', ' ');
    return Object.assign(document.createElement('li'), {
      textContent: actor ? `${what}, by ${actor}` : what,
    });
  });
  byId('trail').replaceChildren(...rows);
  byId('found').hidden = false;
}

on('sign-in', async (fields) => {
  const answer = await api('POST', 'auth/sign-in', fields);
  if (answer.secondFactor) {
    secondFactorToken = answer.secondFactor.token;
    return show('second-factor');
  }
  await enter(answer);
  if (!byId('unconfirmed').hidden) return;
  // The password manager that filled the password in may now create a passkey, with no prompt.
  if (await passkeys.upgrade()) listKeys();
});

on('use-key', async () => enter(await passkeys.secondFactor({ token: secondFactorToken })));
on('use-passkey', async () => enter(await passkeys.signIn()));
on('sign-up', async (fields) => enter(await api('POST', 'auth/sign-up', fields)));
on('create-passkey', async () => enter(await passkeys.enroll({ token: linkToken })));

on('add-security-key', async () => {
  await passkeys.add({ usage: 'second-factor', hints: ['security-key'] });
  listKeys();
});

on('link', async (fields) => {
  await api('POST', 'reset/link', fields);
  byId('status').textContent = 'Check your mail. This sample prints it in the terminal.';
});

on('new-password', async (fields) => {
  await api('POST', 'reset/password', { ...fields, token: linkToken });
  byId('status').textContent = 'Saved. Sign in with your new password.';
  show('welcome');
});

on('change-password', async (fields) => {
  await api('PUT', 'account/password', fields, await bearer());
  byId('change-password').reset();
  byId('status').textContent = 'Saved. Your other sessions have ended.';
});

on('delete-account', async (fields) => {
  await api('DELETE', 'account', fields, await bearer());
  location.reload();
});

on('help-desk', ({ email }) => lookUp(email));

on('reset-account', async () => {
  await helpDesk('POST', 'reset', { email: lookedUp });
  await lookUp(lookedUp);
  byId('status').textContent = 'The account is held, and its owner has a link.';
});

const signOutAt = (path) => async () => {
  await api('DELETE', path, undefined, await bearer());
  location.reload();
};
on('sign-out', signOutAt('auth/session'));
on('sign-out-everywhere', signOutAt('auth/sessions'));

/** Takes a link's token out of the address bar, and so out of the history. */
function openLink() {
  const [, view, token] = /^#(enroll|password|confirm)=(.+)/.exec(location.hash) ?? [];
  if (!token) return;
  history.replaceState(null, '', location.pathname);
  if (view === 'confirm') {
    confirmToken = token;
    if (tokens) showAccount().catch(report);
    else byId('status').textContent = 'Sign in to confirm your address.';
  } else {
    linkToken = token;
    show(view);
  }
}

addEventListener('hashchange', openLink);
openLink();
if (!linkToken) {
  show('welcome');
  passkeys
    .autofill({ signal: autofill.signal })
    .then((answer) => answer && enter(answer))
    .catch(report);
}
