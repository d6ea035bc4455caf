import { definePasskeyElements } from '/passkeys/client.js';

definePasskeyElements({
  messages: {
    enroll: 'Create the key',
    token_invalid: 'This link is used, expired or damaged. Ask your administrator for another.',
  },
});

const [guide, noLink, done] = document.querySelectorAll('#guide, #no-link, #done');
const form = document.createElement('passkey-sign-up');

function takeToken() {
  const token = location.hash.slice(1);
  noLink.hidden = token !== '';
  done.hidden = true;
  form.remove();
  if (!token) return;
  form.setAttribute('token', token);
  guide.after(form);
}

form.addEventListener('passkey-success', () => {
  // Until now the token has stayed in the address bar, so that a reload loses nothing.
  history.replaceState(null, '', location.pathname);
  form.remove();
  done.hidden = false;
});
// Opening a link in a tab that shows this page already does not load the page again.
addEventListener('hashchange', takeToken);
takeToken();
