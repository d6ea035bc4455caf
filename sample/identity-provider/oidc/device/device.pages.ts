import { html, type Html } from '../../pages/html.template.js';
import { page } from '../../pages/page.layout.js';

/** Where a form goes, with oidc-provider's token against forged posts. */
export interface Target {
  action: string;
  xsrf: string;
}

/** A passkey cannot tell who is at the other device, so the user has to (RFC 8628, section 5.4). */
export const SENT_CODE_WARNING = html`<p class="warning">
  <strong>Did someone send you this code or link?</strong> Then stop: you would be signing them in
  to your account. Go on only if you started this yourself, on a device in front of you.
</p>`;

export function enterCodePage(target: Target, problem?: string, typed?: string): string {
  const fields = html`<label>
      Code
      <input
        name="user_code"
        value="${typed}"
        class="code"
        required
        autofocus
        autocomplete="off"
        autocapitalize="characters"
        spellcheck="false"
        aria-describedby="problem"
      />
    </label>
    <p id="problem" role="alert">${problem}</p>
    <button class="primary">Continue</button>`;
  const content = html`<p>Enter the code that your program or device shows.</p>
    ${form(target, fields)}`;
  return page('Connect a device', content);
}

export function confirmCodePage(target: Target, app: string, code: string): string {
  const fields = html`<input type="hidden" name="user_code" value="${code}" />
    <button class="primary" name="confirm" value="yes">Yes, I started this</button>
    <button name="abort" value="yes">No, deny it</button>`;
  const content = html`<p>
      <strong>${app}</strong> asks to sign in as you. Check that it shows this code:
    </p>
    <p class="code">${code}</p>
    ${SENT_CODE_WARNING} ${form(target, fields)}`;
  return page('Is this your device?', content);
}

export function connectedPage(app: string): string {
  const content = html`<p role="status">
    You are signed in to <strong>${app}</strong>. Go back to it, and close this page.
  </p>`;
  return page('Device connected', content);
}

export function deniedPage(): string {
  const content = html`<p role="status">
    The device was not signed in, and its code no longer works. You can close this page.
  </p>`;
  return page('Request denied', content);
}

function form({ action, xsrf }: Target, fields: Html): Html {
  return html`<form class="stack" method="post" action="${action}">
    <input type="hidden" name="xsrf" value="${xsrf}" />
    ${fields}
  </form>`;
}
