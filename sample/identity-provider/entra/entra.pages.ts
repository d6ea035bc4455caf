import { html, type Html } from '../pages/html.template.js';
import { page, problemPage } from '../pages/page.layout.js';
import type { Refusal } from './refusal.error.js';

/** Where the answer to a request goes, be it a token or an error. */
export interface Reply {
  redirectUri: string;
  state?: string;
}

export function secondFactorPage(reply: Reply, displayName: string, token: string): string {
  const content = html`<p>
      Use your key to finish signing in to Microsoft as <strong>${displayName}</strong>.
    </p>
    <passkey-sign-in token="${token}"></passkey-sign-in>
    ${replyForm(reply, html`<input type="hidden" name="id_token" id="id-token" />`)}
    ${errorForm(reply, 'access_denied', 'Cancel')}`;
  return page('Confirm that it is you', content, 'second-factor.js');
}

/** It waits for a click, as Entra would not tell the user why. */
export function refusalPage(reply: Reply, { code, message }: Refusal): string {
  return problemPage(message, errorForm(reply, code, 'Return to Microsoft'));
}

export function enrollmentPage(): string {
  const content = html`<p id="guide">
      You will use this key each time that Microsoft asks you to confirm a sign-in.
    </p>
    <p id="no-link" role="alert" hidden>Open the whole link that your administrator sent you.</p>
    <p id="done" role="status" hidden>Your key is ready. You can close this page.</p>`;
  return page('Set up your key', content, 'enrollment.js');
}

function errorForm(reply: Reply, error: string, label: string): Html {
  const fields = html`<input type="hidden" name="error" value="${error}" />
    <button class="quiet">${label}</button>`;
  return replyForm(reply, fields);
}

function replyForm({ redirectUri, state }: Reply, fields: Html): Html {
  return html`<form method="post" action="${redirectUri}">
    ${state === undefined ? '' : html`<input type="hidden" name="state" value="${state}" />`}
    ${fields}
  </form>`;
}
