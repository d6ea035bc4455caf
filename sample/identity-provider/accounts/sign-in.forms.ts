import { html } from '../pages/html.template.js';

export const SIGN_IN_FORMS = html`<passkey-sign-in></passkey-sign-in>
  <details>
    <summary>New here? Create an account</summary>
    <passkey-sign-up></passkey-sign-up>
  </details>`;
