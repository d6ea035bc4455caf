import type { PasskeyRequest } from '../model/http.types.js';

export const REAUTHENTICATION_HEADER = 'passkey-reauthentication';

export function headerOf(request: PasskeyRequest, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}
