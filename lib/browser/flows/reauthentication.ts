import type { ApiConnection, ExtraHeaders } from '../api-connection.js';
import { hasCode, PasskeyError } from '../passkey.error.js';
import type { PasskeyPromptOptions, PasskeyProofOptions } from '../prompt.types.js';
import { runCeremony } from '../prompts/run-ceremony.js';
import type { PasskeyMethod, PasskeyToken } from '../wire.types.js';

export function reauthenticate(api: ApiConnection, options?: PasskeyPromptOptions) {
  return runCeremony<PasskeyToken>(api, { ...options, path: 'reauthenticate', expect: ['token'] });
}

/** Asks the user, and gives the header that proves it; or nothing, if there is nothing to ask for. */
export async function proveIdentity(
  api: ApiConnection,
  methods: PasskeyMethod[] = ['passkey'],
  { signal, onPrompt, askPassword = api.options.askPassword }: PasskeyProofOptions,
): Promise<ExtraHeaders | undefined> {
  let token;
  if (methods.includes('passkey')) {
    try {
      ({ token } = await reauthenticate(api, { signal, onPrompt }));
    } catch (error) {
      if (!hasCode(error, 'passkey_not_found')) throw error;
    }
  } else if (methods.includes('password') && askPassword) {
    const password = await askPassword();
    if (!password) throw new PasskeyError('cancelled');
    const options = { body: { password }, signal };
    token = await api.field<string>('token', 'POST', 'reauthenticate/password', options);
  }
  return token ? { 'Passkey-Reauthentication': token } : undefined;
}

/** If the server wants a recent sign-in for `attempt`, asks the user once and repeats it. */
export async function withReauthentication<T>(
  api: ApiConnection,
  options: PasskeyProofOptions = {},
  attempt: (headers?: ExtraHeaders) => Promise<T>,
): Promise<T> {
  try {
    return await attempt();
  } catch (error) {
    const proof =
      hasCode(error, 'reauthentication_required') &&
      (await proveIdentity(api, (error as PasskeyError).methods, options));
    if (!proof) throw error;
    return attempt(proof);
  }
}
