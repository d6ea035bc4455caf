import type { ApiConnection } from '../api-connection.js';
import { runCeremony } from '../run-ceremony.js';
import type { SignInCalls } from '../client.types.js';
import { announce } from '../page-events.js';
import type { PasskeyCreateOptions, PasskeySignedIn } from '../prompt.types.js';
import { sendSignals } from '../send-signals.js';
import type { PasskeySignals } from '../wire.types.js';
import { runAutofill } from './autofill.js';

type Answer = PasskeySignedIn & { signals?: PasskeySignals };

export function signInCalls(api: ApiConnection): SignInCalls {
  const { delivery } = api.options;

  async function accept({ signals, ...signedIn }: Answer): Promise<PasskeySignedIn> {
    api.token = signedIn.session?.token ?? api.token;
    await sendSignals(signals);
    announce('sign-in');
    return signedIn;
  }

  async function enter(path: string, begin: object, { name, ...prompt }: PasskeyCreateOptions) {
    const finish = { name, delivery };
    return accept(await runCeremony<Answer>(api, { ...prompt, path, begin, finish }));
  }

  return {
    signUp: ({ username, displayName, context, attachment, ...options }) =>
      enter('register', { username, displayName, context, attachment }, options),
    signIn: ({ username, ...options } = {}) =>
      enter('authenticate', { username: username?.trim() ? username : undefined }, options),
    secondFactor: ({ token, ...options }) => enter('second-factor', { token }, options),
    enroll: ({ token, ...options }) => enter('enroll', { token }, options),
    async autofill(options) {
      const ceremony = { ...options, path: 'authenticate', finish: { delivery } };
      const answer = await runAutofill<Answer>(api, ceremony);
      return answer && accept(answer);
    },
  };
}
