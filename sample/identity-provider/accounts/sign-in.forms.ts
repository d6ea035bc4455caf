import { html, type Html } from '../pages/html.template.js';

/** `hint` is the username that an app suggests. The user may change it. */
export function signInForms(hint?: string): Html {
  return html`${hint ? hinted('signIn', hint) : html`<passkey-sign-in></passkey-sign-in>`}
    <details>
      <summary>New here? Create an account</summary>
      ${signUp(hint)}
    </details>`;
}

/** The same, with the sign-up first. */
export function signUpForms(hint?: string): Html {
  return html`${signUp(hint)}
    <details>
      <summary>Have an account? Sign in</summary>
      ${hint ? hinted('signIn', hint) : html`<passkey-sign-in no-autofill></passkey-sign-in>`}
    </details>`;
}

const signUp = (hint?: string) =>
  hint ? hinted('signUp', hint) : html`<passkey-sign-up></passkey-sign-up>`;

const LABELS = { signIn: 'Sign in with a passkey', signUp: 'Sign up with a passkey' };

/** The elements start with an empty field, so account.js hands this form to the client's `call`. */
function hinted(call: keyof typeof LABELS, username: string): Html {
  return html`<form class="stack" method="post" data-call="${call}">
    <label>
      Username
      <input
        name="username"
        value="${username}"
        autocomplete="username"
        autocapitalize="none"
        spellcheck="false"
        ${call === 'signUp' ? html`required` : ''}
      />
    </label>
    <button class="primary">${LABELS[call]}</button>
    <p role="alert"></p>
  </form>`;
}
