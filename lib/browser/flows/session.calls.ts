import type { ApiConnection } from '../api-connection.js';
import type { SessionCalls } from '../calls.types.js';
import { isSignedOut } from '../passkey.error.js';
import type { PasskeySessionAnswer } from '../wire.types.js';
import { oneAtATime } from './one-at-a-time.js';
import { reauthenticate } from './reauthentication.js';

export function sessionCalls(api: ApiConnection): SessionCalls {
  const call = (method: string, path: string) =>
    api.call<PasskeySessionAnswer>(method, path, { expect: ['user', 'session'] });

  return {
    session: () =>
      call('GET', 'session').catch((error: unknown) => {
        if (isSignedOut(error)) return null;
        throw error;
      }),
    refreshSession: oneAtATime(async () => {
      // Requests that are under way carry the old token, and their refusal ends nothing.
      api.watch.changes++;
      const answer = await call('POST', 'session/refresh');
      api.watch.changes++;
      if (answer.session?.token) await api.token.set(answer.session.token);
      return answer;
    }),
    async signOut() {
      await api.call('DELETE', 'session');
      await api.token.set();
      api.watch.tell('sign-out');
    },
    reauthenticate: (options) => reauthenticate(api, options),
    subscribe: (listener) => api.watch.subscribe(listener),
  };
}
