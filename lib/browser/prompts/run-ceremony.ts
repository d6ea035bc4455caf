import type { ApiConnection, ExtraHeaders } from '../api-connection.js';
import type { PasskeyCreationJson, PasskeyRequestJson } from '../authenticator.types.js';
import { orFindOut } from '../lost-answer.js';
import { PasskeyError, promptError } from '../passkey.error.js';
import type { PasskeyCreateOptions, PasskeyPrompted } from '../prompt.types.js';
import { unlessAborted } from '../waiting.js';
import { watchActivation } from './activation.js';
import { toBase64Url } from './binary.js';
import { convertInputs } from './extensions.js';
import { abortRequest, exclusively } from './open-prompts.js';
import { readCredential } from './read-credential.js';
import { askBrowser, passkeysSupported, type PromptMode } from './webauthn.js';

interface Challenge {
  ceremony: string;
  publicKey: PasskeyCreationJson | PasskeyRequestJson;
}

export interface Ceremony extends PasskeyCreateOptions {
  /** The finishing route; `<path>/challenge` begins. */
  path: string;
  /** The fields by which that route's answer is known. */
  expect: string[];
  begin?: object;
  beginHeaders?: ExtraHeaders;
  finish?: object;
  mode?: PromptMode;
  /** Gives what the finishing route would have, if it did its work and its answer was lost. */
  findOut?: (credentialId: string) => Promise<object | false | undefined>;
}

export const canPrompt = (api: ApiConnection) => !!api.options.authenticator || passkeysSupported();

export async function begin(api: ApiConnection, ceremony: Ceremony): Promise<Challenge> {
  const { path, begin: body = {}, beginHeaders: headers, signal } = ceremony;
  const options = { body, headers, signal, expect: ['ceremony'] };
  const challenge = await api.call<Challenge>('POST', `${path}/challenge`, options);
  if (!challenge.publicKey) throw new PasskeyError('unexpected_response', { status: 200 });
  return challenge;
}

export async function prompt(
  { options: { authenticator } }: ApiConnection,
  { publicKey }: Challenge,
  { hints = publicKey.hints, extensions, mode, signal }: Ceremony,
) {
  if (signal?.aborted) throw new PasskeyError('cancelled');
  signal?.addEventListener('abort', abortRequest);
  try {
    const inputs = convertInputs({ ...publicKey.extensions, ...extensions }, toBase64Url);
    const json = { ...publicKey, ...(hints && { hints }), extensions: inputs } as typeof publicKey;
    const request = authenticator
      ? { signal, answer: 'user' in json ? authenticator.create(json) : authenticator.get(json) }
      : askBrowser(json, mode);
    // An extension may ignore the signal, and may answer a closed prompt with nothing.
    const answer = await unlessAborted(request.answer, request.signal);
    if (!answer) throw new PasskeyError('cancelled');
    return readCredential(answer);
  } catch (cause) {
    throw signal?.aborted ? new PasskeyError('cancelled', { cause }) : promptError(cause);
  } finally {
    signal?.removeEventListener('abort', abortRequest);
  }
}

export async function finish<T>(
  api: ApiConnection,
  { path, expect, name, deviceName, finish: fields, findOut }: Ceremony,
  { ceremony }: Challenge,
  { credential, extensions }: ReturnType<typeof readCredential>,
): Promise<T & PasskeyPrompted> {
  // A key on a phone or a security key is not on the device that asked for it.
  const isHere = credential.authenticatorAttachment !== 'cross-platform';
  const body = { ...fields, name, ...(isHere && { deviceName }), ceremony, credential };
  const sent = api.call<object>('POST', path, { body, expect });
  const answer = await orFindOut(
    sent,
    async () => findOut?.(credential.id),
    'approval_not_pending',
  );
  return { ...(answer as T), extensions };
}

export async function runCeremony<T>(api: ApiConnection, ceremony: Ceremony) {
  if (!canPrompt(api)) throw new PasskeyError('unsupported');
  const run = async (superseded?: AbortSignal) => {
    const challenge = await begin(api, ceremony);
    const use = ceremony.path === 'reauthenticate' ? 'reauthenticate' : 'use';
    const ask = async (needsPress?: true): ReturnType<typeof prompt> => {
      await ceremony.onPrompt?.('user' in challenge.publicKey ? 'create' : use, needsPress);
      if (superseded?.aborted) throw new PasskeyError('cancelled');
      const lackedPress = watchActivation(ceremony.mode);
      return prompt(api, challenge, ceremony).catch((cause: unknown) => {
        if (!lackedPress(cause)) throw cause;
        if (needsPress) throw new PasskeyError('activation_required', { cause });
        return ask(true);
      });
    };
    return finish<T>(api, ceremony, challenge, await ask());
  };
  return exclusively((superseded) => run(api.options.authenticator ? undefined : superseded));
}
