import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';

export const REAUTHENTICATION_HEADER = 'passkey-reauthentication';

export function headerOf(request: PasskeyRequest, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

/** Adds a value to a header, keeping what the app has put there. */
export function appendHeader(response: PasskeyResponse, name: string, value: string): void {
  if ('append' in response && typeof response.append === 'function') {
    response.append(name, value);
  } else if (name === 'Set-Cookie') {
    // Fastify adds to this one header by itself.
    response.header(name, value);
  } else {
    response.header(name, [response.getHeader(name), value].filter(Boolean).join(', '));
  }
}
