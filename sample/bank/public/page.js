import { createPasskeyClient } from '/passkeys/client.js';
import { onPush, subscribe, unsubscribe } from './push.js';

const passkeys = createPasskeyClient();
/** Its requests outlast the page. */
const lasting = createPasskeyClient({
  fetch: (url, init) => fetch(url, { ...init, keepalive: true }),
});
const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });
const find = (selector) => document.querySelector(selector);

/** The part may be gone, as when the session ended during a transfer. */
const say = (selector, text) => find(selector)?.replaceChildren(text);

/** Holds the id of the approval for which this tab is waiting. */
const WAITING = 'waiting-approval';

async function call(url, { json, ...init } = {}) {
  const post = json && {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(json),
  };
  const response = await passkeys.fetch(url, { ...post, ...init });
  if (!response.ok) throw new Error((await response.json()).message);
  return response.status === 204 ? undefined : response.json();
}

async function showStatement() {
  const { balanceCents, allowanceCents, transfers } = await call('/transfers');
  if (!find('#transfers')) return;
  say('#balance', euros.format(balanceCents / 100));
  say('#allowance', euros.format(allowanceCents / 100));
  find('#transfers').replaceChildren();
  for (const { payee, approvalId, amountCents } of transfers) {
    const row = find('#transfers').insertRow();
    for (const text of [payee, approvalId ? 'Yes' : 'No', euros.format(amountCents / 100)]) {
      row.insertCell().textContent = text;
    }
  }
}

async function transfer(event) {
  event.preventDefault();
  const { payee, amount, send } = event.target.elements;
  send.disabled = true;
  say('#outcome', '');
  try {
    await call('/transfers', {
      json: { payee: payee.value, amountCents: Math.round(amount.valueAsNumber * 100) },
      // <passkey-approvals> shows it, here and on other devices. Once confirmed, it is sent again.
      onApproval({ id }) {
        sessionStorage.setItem(WAITING, id);
        say('#outcome', 'Confirm this transfer, here or on another device.');
        return 'wait';
      },
    });
    sessionStorage.removeItem(WAITING);
    event.target.reset();
    say('#outcome', 'Sent.');
  } catch (error) {
    say('#outcome', error.message);
    await withdraw();
  }
  send.disabled = false;
  void find('passkey-approvals')?.refresh();
  await showStatement().catch(() => {});
}

/**
 * Only the page that waits for an approval sends its transfer. When it stops waiting, it withdraws
 * the approval, so that nobody confirms a transfer that will never be sent.
 */
async function withdraw() {
  const id = sessionStorage.getItem(WAITING);
  if (!id) return false;
  await lasting.denyApproval(id).catch(() => {});
  const approval = await passkeys.getApproval(id).catch(() => null);
  if (approval) sessionStorage.removeItem(WAITING);
  return approval?.status === 'denied';
}

async function notifyHere() {
  try {
    const { publicKey } = await call('/push/key');
    await call('/push/subscriptions', { json: await subscribe(publicKey) });
    say('#device', 'Notifications are on.');
  } catch (error) {
    say('#device', error.message);
  }
}

async function signOut() {
  await withdraw();
  await unsubscribe().catch(() => {});
  await passkeys.signOut().catch((error) => say('#device', error.message));
}

async function render() {
  const user = (await passkeys.session())?.user;
  if (user && user.username === find('#owner')?.textContent) return;
  const wasWithdrawn = user && (await withdraw());
  find('main').replaceChildren(find(user ? '#signed-in' : '#signed-out').content.cloneNode(true));
  if (!user) return;
  say('#owner', user.username);
  if (wasWithdrawn) say('#outcome', 'Your transfer was withdrawn when you left. Send it again.');
  find('#transfer').onsubmit = transfer;
  find('#notify').onclick = notifyHere;
  find('#sign-out').onclick = signOut;
  await showStatement();
}

passkeys.subscribe(render);
addEventListener('pagehide', withdraw);
onPush(() => find('passkey-approvals')?.refresh());
await render();
