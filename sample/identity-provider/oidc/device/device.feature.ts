import type Provider from 'oidc-provider';
import { errors, type Configuration, type KoaContextWithOIDC } from 'oidc-provider';
import { nameOf } from '../clients.config.js';
import { confirmCodePage, enterCodePage } from './device.pages.js';

type Feature = Required<Configuration>['features']['deviceFlow'];

/** By the names of oidc-provider's errors, whose classes it does not export. */
const PROBLEMS: Record<string, string> = {
  NoCodeError: 'Enter the code first.',
  NotFoundError: 'We do not know that code. Check it, or get a new one on your device.',
  ExpiredError: 'That code has expired. Start again on your device to get a new one.',
  AlreadyUsedError: 'That code has been used. Start again on your device to get a new one.',
};
const OTHER_PROBLEM = 'That did not work, perhaps as the page was open too long. Try again.';

/** The device grant (RFC 8628): a program shows a code, and the user confirms it in a browser. */
export const deviceFeature: Feature = {
  enabled: true,
  // Twelve letters, not the usual eight: the rate limit is sized for an office, not against guesses.
  mask: '****-****-****',
  // By default it stores the device's address and user agent, which no page of ours shows.
  deviceInfo: () => ({}),

  // oidc-provider's ready-made form has an inline script, which our Content-Security-Policy forbids.
  userCodeInputSource(context, _form, _answer, error) {
    if (error?.name === 'AbortedError') return seeOther(context, '/device/denied');
    const problem = error && (PROBLEMS[error.name] ?? OTHER_PROBLEM);
    const mistyped = error?.name === 'NotFoundError' ? context.oidc.params?.user_code : undefined;
    context.body = enterCodePage(targetOf(context), problem, mistyped as string | undefined);
  },
  userCodeConfirmSource(context, _form, client, _deviceInfo, code) {
    context.body = confirmCodePage(targetOf(context), nameOf(client), code);
  },
  successSource(context) {
    const query = new URLSearchParams({ app: context.oidc.client!.clientId });
    seeOther(context, `/device/connected?${query}`);
  },
};

/** Otherwise a program that names no scope is refused only after its user has signed in. */
export function requireDeviceScope({ oidc }: KoaContextWithOIDC, scope = ''): void {
  if (oidc.route === 'device_authorization' && !scope.split(' ').includes('openid')) {
    throw new errors.InvalidScope('the scope must include openid', 'openid');
  }
}

export const codePageOf = ({ issuer }: Provider) => `${issuer}/device`;

function seeOther(context: KoaContextWithOIDC, path: string): undefined {
  context.status = 303;
  context.redirect(path);
}

function targetOf({ oidc }: KoaContextWithOIDC) {
  return { action: codePageOf(oidc.provider), xsrf: String(oidc.session!.state!.secret) };
}
