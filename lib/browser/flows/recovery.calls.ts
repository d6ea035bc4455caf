import type { ApiConnection } from '../api-connection.js';
import type { RecoveryCalls, SignInCalls } from '../calls.types.js';
import type { PasskeyError } from '../passkey.error.js';
import type { PasskeyProofOptions } from '../prompt.types.js';
import { oneAtATime } from './one-at-a-time.js';
import { withReauthentication } from './reauthentication.js';

export function recoveryCalls(api: ApiConnection, { enroll }: SignInCalls): RecoveryCalls {
  return {
    createRecoveryCodes: oneAtATime(async (options?: PasskeyProofOptions) => {
      const codes = await withReauthentication(api, options, (headers) =>
        api.field<string[]>('codes', 'POST', 'recovery/codes', { headers }),
      ).catch((error: PasskeyError) => {
        if (error?.outcomeUnknown) api.watch.tellOfNewCodes();
        throw error;
      });
      api.watch.tellOfNewCodes();
      return codes;
    }),
    countRecoveryCodes: () => api.field('remaining', 'GET', 'recovery/codes'),
    recover: oneAtATime(async ({ username, code, ...options }) => {
      const body = { username, code };
      const token = await api.field<string>('token', 'POST', 'recovery', { body });
      return enroll({ ...options, token });
    }),
  };
}
