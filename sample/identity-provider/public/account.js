import { createPasskeyClient } from '/passkeys/client.js';

// The server decides what follows a sign-in: the account page, or the way back to an app.
document.addEventListener('passkey-success', ({ detail }) => {
  if (detail.action === 'sign-in' || detail.action === 'sign-up') location.reload();
});

document.querySelector('#sign-out')?.addEventListener('click', async () => {
  try {
    await createPasskeyClient().signOut();
    location.reload();
  } catch (error) {
    document.querySelector('#problem').textContent = error.message;
  }
});
