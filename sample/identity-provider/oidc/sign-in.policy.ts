import type { PasskeyUsers } from 'nestjs-passkeys';
import { interactionPolicy, type Interaction, type KoaContextWithOIDC } from 'oidc-provider';
import type { AccountEntity } from '../accounts/account.entity.js';
import type { SessionLookup } from '../accounts/session.lookup.js';

const { Check, Prompt } = interactionPolicy;

export const EXTRA_PROMPTS = ['select_account', 'create'];

/** Reasons to show a signed-in user the page, where they may go on as who they are. */
const CHOICES = [...EXTRA_PROMPTS, 'login_hint'];

/** Reasons to ask who the user is that do not, in themselves, call for a new sign-in. */
const MET_BY_A_SESSION = ['no_session', 'no_passkey_session', 'max_age', ...CHOICES];

/** When oidc-provider sends the user to our sign-in page. */
export function signInPolicy(sessions: SessionLookup, accounts: PasskeyUsers<AccountEntity>) {
  const policy = interactionPolicy.base();
  // The operator registers every app, so there is no consent page.
  policy.remove('consent');

  const login = policy.get('login')!;
  login.details = async () => ({ askedAt: Date.now() });

  type Condition = (context: KoaContextWithOIDC) => boolean | Promise<boolean>;
  const askWhile = (reason: string, holds: Condition) =>
    login.checks.add(
      new Check(reason, 'End-User authentication is required', 'login_required', holds),
    );
  const askOnce = (reason: string, holds: Condition) =>
    askWhile(reason, (context) => !context.oidc.result?.login && holds(context));

  // oidc-provider has a session of its own. It counts only while the passkey session lasts, so that
  // signing out, or deleting a stolen passkey, ends single sign-on too.
  askWhile(
    'no_passkey_session',
    async ({ req, oidc }) => (await sessions.find(req))?.user.id !== oidc.session?.accountId,
  );

  // A code lets another device in, so it takes a passkey even in a browser that is signed in.
  askOnce('device', ({ oidc }) => oidc.entities.DeviceCode !== undefined);

  // A name that nobody has counts as someone else's, so that the answer does not tell who has an account.
  askOnce('login_hint', async ({ req, oidc }) => {
    const hint = oidc.params?.login_hint;
    if (typeof hint !== 'string') return false;
    const hinted = await accounts.findByUsername(hint, { tenant: 'default' });
    return hinted?.id !== (await sessions.find(req))?.user.id;
  });

  // These are asked as reasons for `login`. A prompt of their own would hide that one's reasons, and
  // choosing an account would then pass for the new sign-in of `prompt=login` or `max_age`.
  for (const name of EXTRA_PROMPTS) {
    askOnce(name, ({ oidc }) => oidc.prompts.has(name));
    const accepted = new Prompt({ name, requestable: true });
    accepted.checks.clear();
    policy.add(accepted);
  }
  return policy;
}

/** Whether a sign-in at that time satisfies the app, which may send `prompt=login` or `max_age`. */
export function isRecentEnough(authenticatedAt: Date, { prompt, params }: Interaction): boolean {
  const wantsNewSignIn = prompt.reasons.some((reason) => !MET_BY_A_SESSION.includes(reason));
  const maxAgeSeconds = wantsNewSignIn ? 0 : Number(params.max_age ?? Infinity);
  return authenticatedAt.getTime() >= Number(prompt.details.askedAt) - maxAgeSeconds * 1000;
}

/** Whether the user has yet to say which account they mean. Signing in on the page says it. */
export function mustChoose(authenticatedAt: Date, { prompt }: Interaction): boolean {
  const isOffered = prompt.reasons.some((reason) => CHOICES.includes(reason));
  return isOffered && authenticatedAt.getTime() < Number(prompt.details.askedAt);
}
