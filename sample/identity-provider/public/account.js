import { createPasskeyClient } from '/passkeys/client.js';

const passkeys = createPasskeyClient();

// The server decides what follows a sign-in: the account page, or the way back to an app.
document.addEventListener('passkey-success', ({ detail }) => {
  if (detail.action === 'sign-in' || detail.action === 'sign-up') location.reload();
});

// The server has written a user's name into this page, so it goes when that user does.
const shownUser = document.querySelector('[data-user]')?.dataset.user;

async function reloadForOtherUser() {
  const answer = await passkeys.session().catch(() => undefined);
  if (answer !== undefined && (answer?.user.id ?? '') !== shownUser) location.reload();
}

if (shownUser !== undefined) {
  passkeys.subscribe(
    ({ type, elsewhere }) => (elsewhere || type !== 'sign-in') && reloadForOtherUser(),
  );
  if (shownUser) void reloadForOtherUser();
}

document
  .querySelector('#sign-out')
  ?.addEventListener('click', () =>
    passkeys
      .signOut()
      .catch(({ message }) => (document.querySelector('#problem').textContent = message)),
  );
