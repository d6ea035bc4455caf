import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';
import { ERRORS, type PasskeyErrorCode } from './error-codes.js';

export interface PasskeyExceptionOptions {
  /** In place of the code's usual message. The client sees it. */
  message?: string;
  /** In place of the code's usual HTTP status. */
  status?: number;
  /** More fields for the JSON body. */
  details?: Record<string, unknown>;
  /** For your log. It is never sent to the client. */
  cause?: unknown;
}

const bodies = new WeakSet<object>();

/** Whether this is the very object that a `PasskeyException` answers with. */
export const isRefusalBody = (body: unknown): boolean => bodies.has(body as object);

/** Every refusal of this module. Answered as `{ statusCode, error, message, errorCode }`. */
export class PasskeyException extends HttpException {
  declare readonly errorCode: PasskeyErrorCode;

  constructor(errorCode: PasskeyErrorCode, options: PasskeyExceptionOptions = {}) {
    const [usualStatus, usualMessage] = ERRORS[errorCode];
    const { status: statusCode = usualStatus, message = usualMessage, details, cause } = options;
    const body = { statusCode, error: STATUS_CODES[statusCode], message, errorCode, ...details };
    super(body, statusCode, { cause });
    this.errorCode = errorCode;
    bodies.add(body);
  }
}

/** Malformed input. `problem` completes a sentence that begins with the field's name. */
export function invalidField(field: string, problem: string, cause?: unknown): PasskeyException {
  const message = `${field} ${problem}`;
  return new PasskeyException('invalid_request', { message, details: { field }, cause });
}

/** The same refusal under another HTTP status. */
export function withStatus(refusal: PasskeyException, status: number): PasskeyException {
  const { errorCode, message, cause } = refusal;
  const details = {
    ...(refusal.getResponse() as object),
    statusCode: status,
    error: STATUS_CODES[status],
  };
  return new PasskeyException(errorCode, { status, message, details, cause });
}
