import type { ApiConnection } from '../api-connection.js';
import type { RecoveryCalls, SignInCalls } from '../client.types.js';
import type { PasskeyToken } from '../wire.types.js';
import { withReauthentication } from './reauthentication.js';

export function recoveryCalls(api: ApiConnection, { enroll }: SignInCalls): RecoveryCalls {
  return {
    createRecoveryCodes: () =>
      withReauthentication(
        api,
        async (headers) =>
          (await api.call<{ codes: string[] }>('POST', 'recovery/codes', { headers })).codes,
      ),
    countRecoveryCodes: async () =>
      (await api.call<{ remaining: number }>('GET', 'recovery/codes')).remaining,
    async recover({ username, code, ...options }) {
      const body = { username, code };
      const { token } = await api.call<PasskeyToken>('POST', 'recovery', { body });
      return enroll({ ...options, token });
    },
  };
}
