import { call, find, passkeys, say, showStatement } from './bank.js';
import { onPush, subscribe, unsubscribe } from './push.js';
import { follow, resume, send, withdraw } from './transfer.js';

async function notifyHere({ target: button }) {
  button.disabled = true;
  try {
    const { publicKey } = await call('/push/key');
    await call('/push/subscriptions', { json: await subscribe(publicKey) });
    say('#device', 'Notifications are on.');
  } catch (error) {
    const isBlocked = error.name === 'NotAllowedError';
    say('#device', isBlocked ? 'Allow notifications for this site first.' : error.message);
  }
  button.disabled = false;
}

async function signOut() {
  await withdraw();
  await unsubscribe().catch(() => {});
  await passkeys.signOut().catch((error) => say('#device', error.message));
}

const show = (view) => find('main').replaceChildren(find(`#${view}`).content.cloneNode(true));

async function render() {
  const user = (await passkeys.session())?.user;
  if (!user) return find('passkey-auth') || show('signed-out');
  if (user.username !== find('#owner')?.textContent) {
    show('signed-in');
    say('#owner', user.username);
    find('#transfer').onsubmit = send;
    // The first click of a double click may have been paid, and the form emptied, before the second.
    find('[name=send]').onclick = ({ detail: clicks }) => clicks < 2;
    find('#notify').onclick = notifyHere;
    find('#sign-out').onclick = signOut;
    await resume();
  }
  await showStatement();
}

/** A page that shows a balance stays as it is. Any other is of no use without the bank. */
const update = () =>
  render().catch(() => {
    if (find('#balance:not(:empty)')) return;
    show('unavailable');
    find('#retry').onclick = update;
  });

// The balance may have changed on another device.
const onReturn = () => document.hidden || !find('#owner') || update();
document.addEventListener('visibilitychange', onReturn);
addEventListener('focus', onReturn);
document.addEventListener('passkey-success', ({ detail }) => {
  if (detail.action === 'confirm') void follow(detail.approval);
  if (detail.action === 'deny') say('#signed', '');
});
passkeys.subscribe(async ({ type }) => {
  await update();
  if (type === 'session-ended') say('#notice', 'Your session has ended. Sign in again.');
});
addEventListener('pagehide', withdraw);
onPush(() => find('passkey-approvals')?.refresh());
await update();
