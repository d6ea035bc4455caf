import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { headerOf } from './headers.js';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/**
 * Whether a browser sent this request for a page that is not ours. A page cannot forge these
 * headers, and a client that sends neither is not a browser with someone else's cookies.
 */
export function isFromForeignPage(request: PasskeyRequest, origins: readonly string[]): boolean {
  const origin = headerOf(request, 'origin');
  const site = headerOf(request, 'sec-fetch-site');
  if (site === 'same-origin') return false;
  if (origin !== undefined) return !origins.includes(origin);
  if (site === undefined || site === 'none') return false;
  // What is left has no Origin: a link to us, or an image on a sibling host, may read but not act.
  const isLinkOrSibling =
    site === 'same-site' || headerOf(request, 'sec-fetch-mode') === 'navigate';
  return !(isLinkOrSibling && SAFE_METHODS.includes(request.method ?? ''));
}

export function foreignPage(status?: number): PasskeyException {
  const message = 'The request came from a page whose origin is not in the `origin` option.';
  return new PasskeyException('origin_not_allowed', { message, status });
}
