import {
  browserSupportsWebAuthn,
  startAuthentication,
  startRegistration,
  type PublicKeyCredentialCreationOptionsJSON,
  type PublicKeyCredentialRequestOptionsJSON,
} from '@simplewebauthn/browser';
import type { ApiConnection, ExtraHeaders } from './api-connection.js';
import { decodeExtensions } from './decode-extensions.js';
import { PasskeyError, toPasskeyError } from './passkey.error.js';
import { abortRequest, exclusively } from './open-prompts.js';
import type {
  PasskeyExtensionInputs,
  PasskeyExtensionOutputs,
  PasskeyPrompted,
  PasskeyPromptOptions,
} from './prompt.types.js';

export interface Challenge {
  ceremony: string;
  publicKey: PublicKeyCredentialCreationOptionsJSON | PublicKeyCredentialRequestOptionsJSON;
}

export interface Ceremony extends PasskeyPromptOptions {
  /** The finishing route; `<path>/challenge` begins. */
  path: string;
  begin?: object;
  beginHeaders?: ExtraHeaders;
  finish?: object;
  /** No dialog: autofill, or the automatic upgrade. */
  conditional?: boolean;
}

type Credential = { clientExtensionResults: object };

/** False on a server, on plain http other than localhost, and in browsers without WebAuthn. */
export function passkeysSupported(): boolean {
  return browserSupportsWebAuthn();
}

export function begin(api: ApiConnection, ceremony: Ceremony): Promise<Challenge> {
  const { path, begin: body = {}, beginHeaders: headers, signal } = ceremony;
  return api.call('POST', `${path}/challenge`, { body, headers, signal });
}

export async function askBrowser(
  { publicKey }: Challenge,
  { hints, extensions, conditional, signal }: Ceremony,
): Promise<Credential> {
  signal?.addEventListener('abort', abortRequest);
  try {
    signal?.throwIfAborted();
    const inputs = { ...(publicKey.extensions as PasskeyExtensionInputs), ...extensions };
    const optionsJSON = {
      ...publicKey,
      hints: hints ?? publicKey.hints,
      extensions: decodeExtensions(inputs) as object,
    };
    return await ('user' in optionsJSON
      ? startRegistration({ optionsJSON, useAutoRegister: conditional })
      : startAuthentication({
          optionsJSON,
          useBrowserAutofill: conditional,
          // The input may be rendered later, or inside a shadow root.
          verifyBrowserAutofillInput: false,
        }));
  } catch (cause) {
    throw signal?.aborted ? new PasskeyError('cancelled', { cause }) : toPasskeyError(cause);
  } finally {
    signal?.removeEventListener('abort', abortRequest);
  }
}

export async function finish<T>(
  api: ApiConnection,
  { path, finish: fields }: Ceremony,
  { ceremony }: Challenge,
  response: Credential,
): Promise<T & PasskeyPrompted> {
  const extensions: PasskeyExtensionOutputs = response.clientExtensionResults;
  // PRF results and large blobs are the user's secrets: only what is named here leaves the page.
  const credential = { ...response, clientExtensionResults: { credProps: extensions.credProps } };
  const answer = await api.call<T>('POST', path, { body: { ...fields, ceremony, credential } });
  return { ...answer, extensions };
}

export async function runCeremony<T>(api: ApiConnection, ceremony: Ceremony) {
  if (!passkeysSupported()) throw new PasskeyError('unsupported');
  return exclusively(async () => {
    const challenge = await begin(api, ceremony);
    return finish<T>(api, ceremony, challenge, await askBrowser(challenge, ceremony));
  });
}
