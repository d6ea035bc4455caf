import { interactionPolicy, type Interaction } from 'oidc-provider';
import type { SessionLookup } from '../accounts/session.lookup.js';

/** Reasons to ask who the user is that do not, in themselves, call for a new sign-in. */
const MET_BY_A_SESSION = ['no_session', 'no_passkey_session', 'max_age'];

/** When oidc-provider sends the user to our sign-in page. */
export function signInPolicy(sessions: SessionLookup) {
  const policy = interactionPolicy.base();
  // The operator registers every app, so there is no consent page.
  policy.remove('consent');

  const login = policy.get('login')!;
  login.details = async () => ({ askedAt: Date.now() });
  // oidc-provider has a session of its own. It counts only while the passkey session lasts, so that
  // signing out, or deleting a stolen passkey, ends single sign-on too.
  login.checks.add(
    new interactionPolicy.Check(
      'no_passkey_session',
      'End-User authentication is required',
      'login_required',
      async ({ req, oidc }) => (await sessions.find(req))?.user.id !== oidc.session?.accountId,
    ),
  );
  return policy;
}

/** Whether a sign-in at that time satisfies the app, which may send `prompt=login` or `max_age`. */
export function isRecentEnough(authenticatedAt: Date, { prompt, params }: Interaction): boolean {
  const wantsNewSignIn = prompt.reasons.some((reason) => !MET_BY_A_SESSION.includes(reason));
  const maxAgeSeconds = wantsNewSignIn ? 0 : Number(params.max_age ?? Infinity);
  return authenticatedAt.getTime() >= Number(prompt.details.askedAt) - maxAgeSeconds * 1000;
}
