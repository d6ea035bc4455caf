import { html, type Html } from '../pages/html.template.js';

/** `hint` is the username that an app suggests. The user may change it. */
export function signInForms(hint = ''): Html {
  return html`<passkey-auth sign-up username="${hint}"></passkey-auth>`;
}

/** For a user whom the app sent to make an account. */
export function signUpForms(hint = ''): Html {
  return html`<passkey-sign-up username="${hint}"></passkey-sign-up>
    <details>
      <summary>Have an account? Sign in</summary>
      <passkey-sign-in no-autofill username="${hint}"></passkey-sign-in>
    </details>`;
}
