import type { PasskeyMethod, ServerErrorCode } from './wire.types.js';

const MESSAGES = {
  cancelled: 'The request was cancelled or timed out.',
  unsupported: 'This browser or device cannot use passkeys here.',
  already_registered: 'This device already has a passkey for your account.',
  wrong_domain: 'Passkeys are not set up for this web address.',
  authenticator_failed: 'Your device could not finish the request. Try again.',
  network: 'The server could not be reached. Check your connection.',
  timeout: 'The server took too long to answer. Try again.',
  unexpected_response: 'The server gave an unexpected answer. Try again.',
  approval_denied: 'The request was denied.',
  approval_expired: 'The request expired.',
  approval_used: 'This was already done. It was not done again.',
};

/** The client's own codes, or any `errorCode` of the server. */
export type PasskeyErrorCode = keyof typeof MESSAGES | ServerErrorCode | (string & {});

interface ErrorDetails {
  message?: string;
  status?: number;
  cause?: unknown;
  field?: string;
  methods?: PasskeyMethod[];
}

/** Branch on `code`, which is stable; `message` is English text. */
export class PasskeyError extends Error {
  override readonly name = 'PasskeyError';
  declare readonly code: PasskeyErrorCode;
  /** The HTTP status, if the server answered. */
  declare readonly status?: number;
  /** With `invalid_request`: the field that is wrong. */
  declare readonly field?: string;
  /** With `reauthentication_required`: how this user can confirm who they are. */
  declare readonly methods?: PasskeyMethod[];

  constructor(code: PasskeyErrorCode, details: ErrorDetails = {}) {
    const { message, cause, status, field, methods } = details;
    super(message ?? MESSAGES[code as keyof typeof MESSAGES] ?? code, { cause });
    Object.assign(this, { code, status }, field && { field }, methods && { methods });
  }
}

const CODES_BY_EXCEPTION: Record<string, PasskeyErrorCode> = {
  AbortError: 'cancelled',
  // Browsers also say this when there is no passkey, so that a site cannot tell the two apart.
  NotAllowedError: 'cancelled',
  InvalidStateError: 'already_registered',
  SecurityError: 'wrong_domain',
  NotSupportedError: 'unsupported',
  ConstraintError: 'unsupported',
};

/** Native libraries have no DOMException, and each names a closed prompt in a field of its own. */
const NATIVE_CANCEL = /user.?cancel|NoCredentials/i;

export const isLoopback = () => globalThis.location?.hostname === '127.0.0.1';

export function toPasskeyError(cause: unknown): PasskeyError {
  if (cause instanceof PasskeyError) return cause;
  const { name, code: nativeCode, error, message } = Object(cause) as Record<string, string>;
  const isCancelled = NATIVE_CANCEL.test([name, nativeCode, error, message].join());
  const code = CODES_BY_EXCEPTION[name!] ?? (isCancelled ? 'cancelled' : 'authenticator_failed');
  const hint = 'Passkeys need a host name. Open localhost instead.';
  const isAddress = code === 'wrong_domain' && isLoopback();
  return new PasskeyError(code, { cause, message: isAddress ? hint : undefined });
}

export function hasCode(error: unknown, ...codes: PasskeyErrorCode[]): boolean {
  return codes.includes((error as PasskeyError)?.code);
}

/** Whether the server refused the request for want of a session. */
export function isSignedOut(error: unknown): boolean {
  const { status } = error as PasskeyError;
  return status === 401 || hasCode(error, 'session_required', 'session_expired');
}

/** Whether the same request may well work a little later. */
export function isTransient(error: unknown): boolean {
  const { status = 0 } = error as PasskeyError;
  return hasCode(error, 'network', 'timeout') || status === 429 || status >= 500;
}
