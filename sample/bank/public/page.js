import { createPasskeyClient } from '/passkeys/client.js';
import { onPush, subscribe, unsubscribe } from './push.js';

const passkeys = createPasskeyClient();
const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });
const find = (selector) => document.querySelector(selector);
const say = (selector, text) => (find(selector).textContent = text);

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
      onApproval() {
        say('#outcome', 'Confirm this transfer, here or on another device.');
        return 'wait';
      },
    });
    event.target.reset();
    say('#outcome', 'Sent.');
  } catch (error) {
    say('#outcome', error.message);
  }
  send.disabled = false;
  void find('passkey-approvals').refresh();
  await showStatement();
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
  await passkeys.signOut();
  await unsubscribe().finally(() => location.reload());
}

async function render(user) {
  find('main').replaceChildren(find(user ? '#signed-in' : '#signed-out').content.cloneNode(true));
  if (!user) return;
  say('#owner', user.username);
  find('#transfer').onsubmit = transfer;
  find('#notify').onclick = notifyHere;
  find('#sign-out').onclick = signOut;
  await showStatement();
}

document.addEventListener('passkey-success', ({ detail }) => detail.user && render(detail.user));
onPush(() => find('passkey-approvals')?.refresh());
await render((await passkeys.session())?.user);
