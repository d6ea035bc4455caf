import { createPasskeyClient } from '/passkeys/client.js';

// The server decides what follows a sign-in: the account page, or the way back to an app.
document.addEventListener('passkey-success', ({ detail }) => {
  if (detail.action === 'sign-in' || detail.action === 'sign-up') location.reload();
});

// The forms that hold a username which the app suggested.
for (const form of document.querySelectorAll('form[data-call]')) {
  const problem = form.querySelector('[role=alert]');
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = 'true';
    problem.textContent = '';
    try {
      await createPasskeyClient()[form.dataset.call]({ username: form.elements.username.value });
      location.reload();
    } catch (error) {
      problem.textContent = error.message;
      form.ariaBusy = null;
    }
  });
}

document.querySelector('#sign-out')?.addEventListener('click', async () => {
  try {
    await createPasskeyClient().signOut();
    location.reload();
  } catch (error) {
    document.querySelector('#problem').textContent = error.message;
  }
});
