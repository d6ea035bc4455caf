import { ATTACHMENTS } from '../model/choices.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { OfRequest, PasskeyRequest } from '../model/http.types.js';
import { checkChoice, checkList } from './checks.js';
import { readOptions } from './tidy.js';

type PasskeyHint = 'client-device' | 'security-key' | 'hybrid';
export type PasskeyAttachment = 'platform' | 'cross-platform';

/** WebAuthn extension inputs. Binary values are base64url strings, or bytes that we encode. */
type PasskeyExtensions = Record<string, unknown>;

interface PasskeyAuthenticatorSelection {
  authenticatorAttachment?: PasskeyAttachment;
  /** For passkeys. Default `'required'`, which signing in without a username needs. */
  residentKey?: 'required' | 'preferred' | 'discouraged';
}

export interface PasskeyAuthenticationOptions {
  /** Which kind of authenticator the browser offers first. */
  hints?: readonly PasskeyHint[] | OfRequest<readonly PasskeyHint[] | undefined>;
  extensions?: PasskeyExtensions | OfRequest<PasskeyExtensions | undefined>;
}

export interface PasskeyRegistrationOptions extends PasskeyAuthenticationOptions {
  authenticatorSelection?:
    PasskeyAuthenticatorSelection | OfRequest<PasskeyAuthenticatorSelection | undefined>;
}

/** What the app asks of the browser in one ceremony. */
export interface Preferences {
  authenticatorSelection?: PasskeyAuthenticatorSelection;
  hints?: PasskeyHint[];
  extensions?: PasskeyExtensions;
}

const KEYS = {
  registration: ['authenticatorSelection', 'hints', 'extensions'],
  authentication: ['hints', 'extensions'],
} as const;

/** Values are checked now, at boot. What functions return is checked for each request. */
export function resolvePreferences(
  option: keyof typeof KEYS,
  given: PasskeyRegistrationOptions | OfRequest<PasskeyRegistrationOptions> | undefined,
): (request: PasskeyRequest) => Promise<Preferences> {
  const entriesOf = (value?: PasskeyRegistrationOptions) =>
    Object.entries(readOptions(option, value, KEYS[option]));
  if (typeof given !== 'function') {
    check(option, Object.fromEntries(entriesOf(given).filter(([, v]) => typeof v !== 'function')));
  }
  return async (request) => {
    const valueOf = <T>(value: T | OfRequest<T>) =>
      typeof value === 'function' ? (value as OfRequest<T>)(request) : value;
    const preferences: Record<string, unknown> = {};
    for (const [key, value] of entriesOf(await valueOf(given))) {
      preferences[key] = await valueOf(value);
    }
    return check(option, preferences);
  };
}

function check(option: string, { authenticatorSelection, hints, extensions }: Preferences) {
  const hint = (value: PasskeyHint) =>
    checkChoice<PasskeyHint>(`${option}.hints`, value, ['client-device', 'security-key', 'hybrid']);
  if (extensions !== undefined && (typeof extensions !== 'object' || Array.isArray(extensions))) {
    throw new ConfigurationError(`${option}.extensions`, 'must be an object.');
  }
  return {
    authenticatorSelection: checkSelection(
      `${option}.authenticatorSelection`,
      authenticatorSelection,
    ),
    hints: hints && checkList(`${option}.hints`, hints, hint),
    extensions: extensions && (encodeBytes(extensions) as PasskeyExtensions),
  };
}

function checkSelection(
  option: string,
  given?: PasskeyAuthenticatorSelection,
): PasskeyAuthenticatorSelection {
  if (Object.hasOwn(Object(given), 'userVerification')) {
    const fix = 'is set once for all ceremonies: move it to the top level of the options.';
    throw new ConfigurationError(`${option}.userVerification`, fix);
  }
  const selection = readOptions(option, given, ['authenticatorAttachment', 'residentKey']);
  const { authenticatorAttachment = 'platform', residentKey = 'required' } = selection;
  checkChoice(`${option}.authenticatorAttachment`, authenticatorAttachment, ATTACHMENTS);
  checkChoice(`${option}.residentKey`, residentKey, ['required', 'preferred', 'discouraged']);
  return Object.fromEntries(Object.entries(selection).filter(([, value]) => value !== undefined));
}

function encodeBytes(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) {
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64url');
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, v]) => [key, encodeBytes(v)]));
}
