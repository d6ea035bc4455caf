import type { ApiConnection } from '../api-connection.js';
import type { EmailCalls, PasskeyMailOptions } from '../calls.types.js';
import { announce } from '../page-events.js';
import { sendSignals } from '../send-signals.js';
import type { PasskeySignals, PasskeyUser } from '../wire.types.js';
import { tokenIn } from './link.calls.js';
import { oneAtATime } from './one-at-a-time.js';
import { withReauthentication } from './reauthentication.js';

export function emailCalls(api: ApiConnection): EmailCalls {
  async function mail(
    route: string,
    body: object,
    { lang, signal }: PasskeyMailOptions,
    proof?: object,
  ) {
    const headers = { ...proof, ...(lang && /^[\w-]+$/.test(lang) && { 'Accept-Language': lang }) };
    await api.call('POST', `email/${route}`, { body, headers, signal });
  }

  return {
    mailSignUp: oneAtATime(({ username, ...options }) => mail('sign-up', { username }, options)),
    mailRecovery: oneAtATime(({ username, ...options }) => mail('recover', { username }, options)),
    getEmail: () => api.call('GET', 'email', { expect: ['confirmed'] }),
    changeEmail: oneAtATime(({ address, ...options }) =>
      withReauthentication(api, options, (proof) => mail('change', { address }, options, proof)),
    ),
    confirmEmail: oneAtATime(async ({ token, ...options }) => {
      const { user, signals } = await withReauthentication(api, options, (headers) =>
        api.call<{ user: PasskeyUser; signals?: PasskeySignals }>('POST', 'email/confirm', {
          body: { token: tokenIn(token) },
          headers,
          expect: ['user'],
        }),
      );
      await sendSignals(signals);
      announce('account');
      return user;
    }),
  };
}
