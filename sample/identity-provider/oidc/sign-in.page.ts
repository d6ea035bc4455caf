import type { PasskeyUser } from 'nestjs-passkeys';
import type { Interaction } from 'oidc-provider';
import { signInForms, signUpForms } from '../accounts/sign-in.forms.js';
import { html } from '../pages/html.template.js';
import { page } from '../pages/page.layout.js';
import { SENT_CODE_WARNING } from './device/device.pages.js';

/** The query names the app, so that the way back is still known once the interaction is gone. */
export function signInUrl({ uid, params }: Interaction, step = ''): string {
  const query = new URLSearchParams({ app: String(params.client_id) });
  if (params.redirect_uri) query.set('origin', new URL(String(params.redirect_uri)).origin);
  return `/sign-in/${uid}${step}?${query}`;
}

/** `current` is the user of a session that may be used to go on. */
export function signInPage(interaction: Interaction, app: string, current?: PasskeyUser): string {
  const { reasons } = interaction.prompt;
  const hint = interaction.params.login_hint as string | undefined;
  const isSignUp = reasons.includes('create');
  const goOn =
    current &&
    html`<form class="stack" method="post" action="${signInUrl(interaction, '/continue')}">
        <input type="hidden" name="user" value="${current.id}" />
        <button>Continue as ${current.username}</button>
      </form>
      <p class="divider">${isSignUp ? 'or create another account' : 'or use another account'}</p>`;
  const content = html`<p>to continue to <strong>${app}</strong></p>
    ${reasons.includes('device') ? SENT_CODE_WARNING : ''} ${goOn}
    ${isSignUp ? signUpForms(hint) : signInForms(hint)}
    <a class="quiet" href="${signInUrl(interaction, '/cancel')}">Cancel</a>`;
  return page(titleOf(reasons, current), content, 'account.js');
}

function titleOf(reasons: string[], current?: PasskeyUser): string {
  if (reasons.includes('device')) return 'Confirm with a passkey';
  if (reasons.includes('create')) return 'Create an account';
  return current ? 'Choose an account' : 'Sign in';
}
