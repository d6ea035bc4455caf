import { definePasskeyElements } from '/passkeys/client.js';

definePasskeyElements({
  messages: {
    signedIn: 'Returning to Microsoft…',
    token_invalid: 'This request is over. Cancel, and sign in again.',
  },
});

document.addEventListener('passkey-success', ({ detail }) => {
  const field = document.querySelector('#id-token');
  field.value = detail.idToken;
  field.form.submit();
});
