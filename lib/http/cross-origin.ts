import { headerOf } from '../input/headers.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { isListedCaller } from '../options/origins.js';
import type { Settings } from '../options/settings.js';

const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

const finishedByCaller = new WeakSet<PasskeyRequest>();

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

export function isFromCaller(request: PasskeyRequest, { callerOrigins }: Settings): boolean {
  const origin = headerOf(request, 'origin') ?? '';
  return isListedCaller(origin, callerOrigins) && isFromForeignPage(request, []);
}

/** Refuses to let a foreign page finish a ceremony, unless it is in `callerOrigins` and uses tokens. */
export function refuseUnlessCaller(
  request: PasskeyRequest,
  settings: Settings,
  usesToken: boolean,
): void {
  if (!isFromCaller(request, settings)) throw foreignPage();
  // The app's own port could sign in the session that a cookie names, and need no Set-Cookie for it.
  const mayUseCookie = settings.hasOwnSessions && request.headers.cookie !== undefined;
  if (!usesToken || mayUseCookie) {
    const message = "A page in `callerOrigins` must use delivery: 'token', and send no cookies.";
    throw new PasskeyException('origin_not_allowed', { message });
  }
  finishedByCaller.add(request);
}

/** Whether a page in `callerOrigins` has finished a ceremony in this request, on any route. */
export const wasFinishedByCaller = (request: PasskeyRequest): boolean =>
  finishedByCaller.has(request);
