import type { PasskeyRequest } from '../model/http.types.js';

export const REAUTHENTICATION_HEADER = 'passkey-reauthentication';

export function headerOf(request: PasskeyRequest, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

/** The `Content-Type` without its parameters, in lower case, or '' if there is none. */
export const mediaTypeOf = (request: PasskeyRequest): string =>
  (headerOf(request, 'content-type') ?? '').split(';', 1)[0]!.trim().toLowerCase();
