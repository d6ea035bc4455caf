import type { ApiConnection, ExtraHeaders } from '../api-connection.js';
import { runCeremony } from '../run-ceremony.js';
import { hasCode } from '../passkey.error.js';
import type { PasskeyPromptOptions } from '../prompt.types.js';
import type { PasskeyToken } from '../wire.types.js';

export function reauthenticate(api: ApiConnection, options?: PasskeyPromptOptions) {
  return runCeremony<PasskeyToken>(api, { ...options, path: 'reauthenticate' });
}

/** Prompts, and gives the header that proves it; or nothing, if the user has no key to ask for. */
export async function proveIdentity(api: ApiConnection, signal?: AbortSignal) {
  try {
    return { 'Passkey-Reauthentication': (await reauthenticate(api, { signal })).token };
  } catch (error) {
    if (!hasCode(error, 'passkey_not_found')) throw error;
  }
}

/** If the server wants a recent sign-in for `attempt`, prompts once and repeats it. */
export async function withReauthentication<T>(
  api: ApiConnection,
  attempt: (headers?: ExtraHeaders) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  try {
    return await attempt();
  } catch (error) {
    const proof = hasCode(error, 'reauthentication_required') && (await proveIdentity(api, signal));
    if (!proof) throw error;
    return attempt(proof);
  }
}
