const MESSAGES = {
  cancelled: 'The request was cancelled or timed out.',
  unsupported: 'This browser or device cannot use passkeys here.',
  already_registered: 'This device already has a passkey for your account.',
  wrong_domain: 'Passkeys are not set up for this web address.',
  authenticator_failed: 'Your device could not finish the request. Try again.',
  network: 'The server could not be reached. Check your connection.',
  unexpected_response: 'The server gave an unexpected answer. Try again.',
  approval_denied: 'The request was denied.',
  approval_expired: 'The request expired.',
};

/** The client's own codes, or any `errorCode` of the server. */
export type PasskeyErrorCode = keyof typeof MESSAGES | (string & {});

/** Branch on `code`, which is stable; `message` is English text for the user. */
export class PasskeyError extends Error {
  override readonly name = 'PasskeyError';
  declare readonly code: PasskeyErrorCode;
  /** The HTTP status, if the server answered. */
  declare readonly status?: number;

  constructor(
    code: PasskeyErrorCode,
    { message, status, cause }: { message?: string; status?: number; cause?: unknown } = {},
  ) {
    super(message ?? MESSAGES[code as keyof typeof MESSAGES] ?? code, { cause });
    this.code = code;
    this.status = status;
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

export function toPasskeyError(cause: unknown): PasskeyError {
  if (cause instanceof PasskeyError) return cause;
  const code = CODES_BY_EXCEPTION[(cause as Error).name] ?? 'authenticator_failed';
  const isLoopback = code === 'wrong_domain' && location.hostname === '127.0.0.1';
  const message = isLoopback ? 'Passkeys need a host name. Open localhost instead.' : undefined;
  return new PasskeyError(code, { cause, message });
}

export function hasCode(error: unknown, ...codes: PasskeyErrorCode[]): boolean {
  return codes.includes((error as PasskeyError).code);
}

/** Whether the same request may well work a little later. */
export function isTransient(error: unknown): boolean {
  const { status = 0 } = error as PasskeyError;
  return hasCode(error, 'network') || status === 429 || status >= 500;
}
