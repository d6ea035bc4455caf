import { ERROR_MESSAGES, SAME_AS } from './error-messages.js';
import type { PasskeyMethod, ServerErrorCode } from './wire.types.js';

/** For an app's own requests, whose errors no element shows. */
const REQUEST_MESSAGES: Record<string, string> = {
  cancelled: 'The request was cancelled or timed out.',
  approval_required: 'Approve this with a passkey.',
  approval_denied: 'The request was denied.',
  approval_expired: 'The request expired.',
  too_many_approvals: 'Too many requests are waiting. Confirm or deny one first.',
};

type ClientErrorCode =
  | 'cancelled'
  | 'unsupported'
  | 'already_registered'
  | 'wrong_domain'
  | 'authenticator_failed'
  | 'activation_required'
  | 'callback_failed'
  | 'account_changed'
  | 'network'
  | 'timeout'
  | 'unexpected_response'
  | 'approval_denied'
  | 'approval_expired';

/** The client's own codes, or any `errorCode` of the server. */
export type PasskeyErrorCode = ClientErrorCode | ServerErrorCode | (string & {});

interface ErrorDetails {
  message?: string;
  status?: number;
  cause?: unknown;
  field?: string;
  methods?: PasskeyMethod[];
  outcomeUnknown?: boolean;
}

/** What an error says when the server has given no words. */
export function usualMessage(code: string): string {
  const known: Record<string, string> = ERROR_MESSAGES;
  return REQUEST_MESSAGES[code] ?? known[SAME_AS[code] ?? code] ?? known.unexpected_response!;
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
  /** The answer was lost, so the server may have carried the request out. */
  declare readonly outcomeUnknown?: true;

  constructor(code: PasskeyErrorCode, details: ErrorDetails = {}) {
    const { message, cause, status, field, methods, outcomeUnknown } = details;
    super(outcomeUnknown ? ERROR_MESSAGES.outcome_unknown : (message ?? usualMessage(code)), {
      cause,
    });
    Object.assign(
      this,
      { code, status },
      field && { field },
      methods && { methods },
      outcomeUnknown && { outcomeUnknown },
    );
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

export const isOffline = () => globalThis.navigator?.onLine === false;

/** Why a prompt failed. */
export function promptError(cause: unknown): PasskeyError {
  if (cause instanceof PasskeyError) return cause;
  const { name, code: nativeCode, error, message } = Object(cause) as Record<string, string>;
  const isCancelled = NATIVE_CANCEL.test([name, nativeCode, error, message].join());
  // Password managers need the network too.
  const failure = isOffline() ? 'network' : 'authenticator_failed';
  const code = CODES_BY_EXCEPTION[name!] ?? (isCancelled ? 'cancelled' : failure);
  const hint = 'Passkeys need a host name. Open localhost instead.';
  const isAddress = code === 'wrong_domain' && isLoopback();
  return new PasskeyError(code, { cause, message: isAddress ? hint : undefined });
}

/** How Chromium, Firefox, Safari, React Native and axios say that a request got no answer. */
const NO_ANSWER = /failed to fetch|fetch failed|load failed|network ?(error|request failed)/i;

/** Outside a prompt, any other error than ours comes from a function that the app gave us. */
export function toPasskeyError(cause: unknown): PasskeyError {
  const { name, message } = Object(cause) as Partial<Error>;
  // By name, as a page may hold both the package and client.js.
  if (name === 'PasskeyError') return cause as PasskeyError;
  return isOffline() || NO_ANSWER.test(message ?? '')
    ? new PasskeyError('network', { cause })
    : new PasskeyError('callback_failed', { cause, message: message || undefined });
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
