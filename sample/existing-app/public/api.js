import { createPasskeyClient } from '/api/v1/passkeys/client.js';

// In memory only, where no later user of this browser finds them. A reload signs the user out.
let tokens;
let refreshing;

/** Fires `ended` when the server no longer accepts this tab's session. */
export const session = new EventTarget();

export const isSignedIn = () => Boolean(tokens);

export function keep({ accessToken, refreshToken }) {
  tokens = { accessToken, refreshToken, staleAt: Date.now() + 10 * 60_000 };
}

function end() {
  if (!tokens) return;
  tokens = undefined;
  session.dispatchEvent(new Event('ended'));
}

const NO_ANSWER = 'No answer came, so we cannot tell whether that worked.';

async function request(send, method, path, body) {
  const headers = { 'Content-Type': 'application/json' };
  const response = await send(`/api/v1/${path}`, { method, headers, body: JSON.stringify(body) });
  if (response.status === 204) return undefined;
  // A proxy's error page is no JSON.
  const { data, error } = await response.json().catch(() => ({}));
  if (response.ok && data) return data;
  throw Object.assign(new Error(error?.message ?? NO_ANSWER), { status: response.status });
}

const plainFetch = (url, init) =>
  fetch(url, init).catch(() => Promise.reject(new Error(NO_ANSWER)));

export const asVisitor = (method, path, body) => request(plainFetch, method, path, body);

/** `passkeys.fetch` adds the token, and reauthenticates for a route that wants a recent sign-in. */
export const asUser = (method, path, body) =>
  request(passkeys.fetch, method, path, body).catch((error) => {
    if (error.status === 401) end();
    throw error;
  });

/** The header for a request of a signed-in user. Refreshes an access token that is about to expire. */
async function bearer() {
  if (tokens?.staleAt < Date.now()) {
    refreshing ??= asVisitor('POST', 'auth/refresh', { refreshToken: tokens.refreshToken })
      .then(keep, (error) => (error.status === 401 ? end() : Promise.reject(error)))
      .finally(() => (refreshing = undefined));
    await refreshing;
  }
  return tokens && { Authorization: `Bearer ${tokens.accessToken}` };
}

/** For a user who has no key yet, and whose sign-in is no longer recent. */
function askPassword() {
  const dialog = document.getElementById('ask-password');
  const form = dialog.querySelector('form');
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      resolve(dialog.returnValue && form.elements.password.value);
      form.reset();
    };
  });
}

export const passkeys = createPasskeyClient({ headers: bearer, askPassword });

// Each tab has tokens of its own, so what happens in another is no news of this one.
passkeys.subscribe(({ type, elsewhere }) => type === 'session-ended' && !elsewhere && end());
