import { toBase64url } from '../input/base64.js';

/** Whether an authenticator's user handle is the stored one, allowing for the ways it may be spelled. */
export function isSameHandle(presented: string, stored: string): boolean {
  if (presented === stored) return true;
  // react-native-passkey up to 3.3 took a handle's base64url text for its bytes on iOS, and the other
  // way round. So a handle can come with one layer of encoding too many, or too few.
  const asText = (handle: string) => toBase64url(Buffer.from(handle, 'base64url').toString());
  if (asText(presented) === stored || asText(stored) === presented) return true;
  return hexSpellingsOf(presented).some((spelling) => toBase64url(spelling) === stored);
}

/** An import cannot tell these from base64url, and stores them as that. */
function hexSpellingsOf(handle: string): string[] {
  const hex = Buffer.from(handle, 'base64url').toString('hex');
  const uuid = hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12})$/, '$1-$2-$3-$4-$5');
  const pairs = hex.replace(/..(?!$)/g, '$&-');
  return [hex, uuid, pairs].flatMap((text) => [text, text.toUpperCase()]);
}
