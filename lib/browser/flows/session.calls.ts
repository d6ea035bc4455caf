import type { ApiConnection } from '../api-connection.js';
import type { SessionCalls } from '../client.types.js';
import { announce } from '../page-events.js';
import type { PasskeyError } from '../passkey.error.js';
import type { PasskeySessionAnswer } from '../wire.types.js';
import { reauthenticate } from './reauthentication.js';

export function sessionCalls(api: ApiConnection): SessionCalls {
  return {
    session: () =>
      api.call<PasskeySessionAnswer>('GET', 'session').catch((error: PasskeyError) => {
        if (error.status !== 401) throw error;
        return null;
      }),
    async refreshSession() {
      const answer = await api.call<PasskeySessionAnswer>('POST', 'session/refresh');
      api.token = answer.session?.token ?? api.token;
      return answer;
    },
    async signOut() {
      await api.call('DELETE', 'session');
      api.token = undefined;
      announce('sign-out');
    },
    reauthenticate: (options) => reauthenticate(api, options),
  };
}
