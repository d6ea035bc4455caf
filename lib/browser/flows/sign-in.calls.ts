import type { ApiConnection } from '../api-connection.js';
import type { SignInCalls } from '../calls.types.js';
import { hasCode } from '../passkey.error.js';
import type { PasskeyPromptOptions, PasskeySignedIn } from '../prompt.types.js';
import { hasActivation } from '../prompts/activation.js';
import { runCeremony, type Ceremony } from '../prompts/run-ceremony.js';
import { browserCan } from '../prompts/webauthn.js';
import { sendSignals } from '../send-signals.js';
import type { PasskeySignals } from '../wire.types.js';
import { runAutofill } from './autofill.js';
import { tokenIn } from './link.calls.js';
import { oneAtATime } from './one-at-a-time.js';

type Answer = PasskeySignedIn & { signals?: PasskeySignals };
type SignInOptions = PasskeyPromptOptions & { username?: string; immediate?: boolean };

/** What the elements need to know of an answer, whose `user` the app may have replaced. */
export const aboutAnswer = new WeakMap<object, { username?: string; hasSession: boolean }>();

export function signInCalls(api: ApiConnection): SignInCalls {
  const { delivery, authenticator } = api.options;
  const ending = { expect: ['user', 'passkey'], finish: { delivery } };

  async function accept(answer: Answer): Promise<PasskeySignedIn> {
    const { signals, ...signedIn } = answer;
    const { user, passkey, extensions, ...fromSession } = answer;
    const hasSession = Object.keys(fromSession).length > 0;
    if (signedIn.session?.token) await api.token.set(signedIn.session.token);
    aboutAnswer.set(signedIn, { username: signals?.currentUserDetails?.[0]?.name, hasSession });
    await sendSignals(signals);
    api.watch.tell('sign-in');
    if (hasSession) api.watch.isSignedIn = true;
    // A built-in session, which this client sends from now on.
    if (signedIn.session?.expiresAt) api.seen = { userId: user?.id, changes: api.watch.changes };
    else api.seen = undefined;
    return signedIn;
  }

  const enter = async (path: string, begin: object, options: Partial<Ceremony>) =>
    accept(await runCeremony<Answer>(api, { ...options, ...ending, path, begin }));

  async function signIn({ username, immediate, ...options }: SignInOptions = {}) {
    const begin = { username: username?.trim() ? username : undefined };
    if (!immediate) return enter('authenticate', begin, options);
    const wasPressed = hasActivation();
    if (authenticator || !(await browserCan('immediateGet'))) return null;
    // With no username: browsers refuse an immediate request that names its keys.
    return enter('authenticate', {}, { ...options, mode: 'immediate' }).catch((error: unknown) => {
      if (hasCode(error, 'cancelled') && !options.signal?.aborted) return null;
      if (hasCode(error, 'activation_required') && !wasPressed) return null;
      throw error;
    });
  }

  return {
    signUp: oneAtATime(({ username, token, displayName, context, attachment, ...options }) =>
      enter('register', { username, token, displayName, context, attachment }, options),
    ),
    signIn: oneAtATime(signIn) as SignInCalls['signIn'],
    secondFactor: oneAtATime(({ token, ...options }) => enter('second-factor', { token }, options)),
    enroll: oneAtATime(({ token, ...options }) =>
      enter('enroll', { token: tokenIn(token) }, options),
    ),
    async autofill(options) {
      if (authenticator) return null;
      const ceremony = { ...options, ...ending, path: 'authenticate' };
      const answer = await runAutofill<Answer>(api, ceremony);
      return answer && accept(answer);
    },
  };
}
