import { WebAuthnAbortService } from '@simplewebauthn/browser';
import type { PasskeyCreationJson, PasskeyRequestJson } from '../authenticator.types.js';
import { toBuffer } from './binary.js';
import { convertInputs } from './extensions.js';

/** `conditional` opens no dialog. `immediate` opens one only if this device has a passkey. */
export type PromptMode = 'conditional' | 'immediate';

/** False on a server, on plain http other than localhost, and in browsers without WebAuthn. */
export function passkeysSupported(): boolean {
  return !!(globalThis.PublicKeyCredential && globalThis.navigator?.credentials);
}

/** Only a plain yes counts, as an extension may have replaced these methods or left them out. */
export async function browserCan(
  capability: 'autofill' | 'conditionalCreate' | 'immediateGet',
): Promise<boolean> {
  try {
    const answer = await (capability === 'autofill'
      ? PublicKeyCredential.isConditionalMediationAvailable()
      : (await PublicKeyCredential.getClientCapabilities())[capability]);
    return answer === true;
  } catch {
    return false;
  }
}

const decodeIds = (descriptors?: { id: string }[]) =>
  descriptors?.length ? descriptors.map((one) => ({ ...one, id: toBuffer(one.id) })) : undefined;

export function askBrowser(json: PasskeyCreationJson | PasskeyRequestJson, mode?: PromptMode) {
  const publicKey = {
    ...json,
    challenge: toBuffer(json.challenge),
    extensions: convertInputs(json.extensions ?? {}, toBuffer),
    ...('user' in json
      ? {
          user: { ...json.user, id: toBuffer(json.user.id) },
          excludeCredentials: decodeIds(json.excludeCredentials) ?? [],
        }
      : { allowCredentials: decodeIds(json.allowCredentials) }),
  };
  const signal = WebAuthnAbortService.createNewAbortSignal();
  const options: object = {
    publicKey,
    signal,
    ...(mode === 'immediate' ? { uiMode: mode } : mode && { mediation: mode }),
  };
  return { signal, answer: navigator.credentials['user' in json ? 'create' : 'get'](options) };
}
