import { HttpException } from '@nestjs/common';
import { logger } from './logger.js';
import { PasskeyException } from './passkey.exception.js';

/** These begin with the call and its values, and give their reason in the last paragraph. */
const QUOTES_THE_CALL = /^PrismaClient(Validation|KnownRequest)Error$/;

/**
 * Turns a fault of a database, Redis or a port into a 503. A deliberate HTTP answer passes through.
 * Only the first line of its reason is kept: drivers attach the statement's values to their errors.
 */
export function storeFailure(error: unknown): HttpException {
  if (error instanceof HttpException) return error;
  const { name = 'Error', message, code } = Object(error) as Record<string, string | undefined>;
  const paragraphs = String(message || code || error)
    .trim()
    .split('\n\n');
  const reason = paragraphs.at(QUOTES_THE_CALL.test(name) ? -1 : 0)!;
  const summary = `${name}: ${reason.trim().split('\n', 1)[0]}`;
  logger.error(`A store failed, so the request was refused: ${JSON.stringify(summary)}`);
  return new PasskeyException('store_unavailable', { cause: new Error(summary) });
}

/** Runs a call to a store, so that whatever goes wrong refuses the request. */
export async function failClosed<T>(call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw storeFailure(error);
  }
}

/** Stops waiting for a store that hangs. The work itself goes on. */
export function withDeadline<T>(work: Promise<T>, timeoutMs: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer in ${timeoutMs} ms`)), timeoutMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
