// The framework refuses broken JSON and oversized bodies before any controller runs. On our routes
// we give those refusals our error code, and drop their message, which can quote the body.
import type { PasskeyResponse } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';

/** Express's default. Parsing Fastify's megabyte of JSON can cost as much as several sign-ups. */
export const MAX_BODY_BYTES = 100 * 1024;

/** Our refusal for an error of a body parser or of the router. Any other error is given back. */
export function translate(error: unknown, response: PasskeyResponse): unknown {
  const { status, statusCode = status, type, code } = Object(error);
  const isFromParser =
    error instanceof URIError || /^(entity|charset|encoding|parameters|querystring)\./.test(type);
  // Fastify's parser, zlib, and Brotli.
  const isUnreadable = isFromParser || /^(FST_ERR_CTP_|Z_|ERR__ERROR_)/.test(code);
  if (!isUnreadable) return error;
  response.header('Cache-Control', 'no-store');
  return unreadableBody(statusCode === 413 ? 413 : 400);
}

export const unreadableBody = (status: 400 | 413): PasskeyException =>
  new PasskeyException('invalid_request', {
    status,
    message: status === 413 ? 'body is too large' : 'body or URL could not be read. Send JSON.',
    details: { field: 'body' },
  });
