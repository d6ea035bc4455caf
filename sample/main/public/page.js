// Decides which view the page shows, and what its notice says.
import { $, passkeys, setUpAccount } from './account.js';
import { text, translate } from './language.js';

const NOTICES = {
  'sign-out': 'signedOut',
  'session-ended': 'sessionEnded',
  'confirm-email': 'confirmed',
  'sign-up': 'created',
  enroll: 'created',
};

let features;
let isDeleted = false;

function notify(event) {
  const key = isDeleted ? 'deleted' : NOTICES[event];
  $('#notice').textContent = key ? text(key) : '';
}

function show(view) {
  const content = $(`template#${view}`).content.cloneNode(true);
  translate(content);
  if (features?.mail) content.querySelector('passkey-auth')?.setAttribute('email', '');
  else content.querySelector('#email')?.remove();
  $('#view').replaceChildren(content);
  scrollTo(0, 0);
}

async function showPage() {
  features ??= await fetch('/features').then((response) =>
    response.ok ? response.json() : Promise.reject(new Error(response.statusText)),
  );
  const signedIn = await passkeys.session();
  // A link is for <passkey-auth>, whoever is signed in. It leaves the address bar when it is done with.
  const link = features.mail ? /^#(enroll|sign-up|confirm)[=%]/ : /^#enroll[=%]/;
  if (!signedIn || link.test(location.hash)) return $('passkey-auth') || show('welcome');
  // Drawn anew only for another user, so that nothing that is open is lost.
  if ($('#username')?.textContent === signedIn.user.username) return;
  show('account');
  setUpAccount(signedIn.user, () => (isDeleted = true));
}

/** A page that has something to show keeps it. Its elements say what fails. */
const update = () =>
  showPage().catch(() => {
    if ($('#view').firstChild) return;
    show('unavailable');
    $('#retry').onclick = update;
  });

// It hears of this tab and of the others, and asks the server when the user returns to this one.
passkeys.subscribe(({ type, elsewhere }) => {
  if (type === 'sign-in') isDeleted = false;
  if (type !== 'sign-in' || elsewhere) notify(type);
  void update();
});
document.addEventListener('passkey-success', ({ detail: { action } }) => {
  isDeleted = false;
  // After a sign-in for a link, the notice says that the address is confirmed.
  if (action !== 'sign-in' || $('#notice').textContent !== text('confirmed')) notify(action);
});
document.addEventListener('passkey-change', ({ detail: { action } }) => {
  if (!['confirm-email', 'not-now'].includes(action)) return;
  notify(action);
  void update();
});
addEventListener('hashchange', () => {
  notify();
  void update();
});
// The address, which is also the username, may have been changed on another device.
document.addEventListener('visibilitychange', () => document.hidden || update());
await update();
