/**
 * Reads base64url, or base64 as mobile libraries send it: padded, and perhaps wrapped into lines.
 * `undefined` for anything else, where Node's own decoder would skip the bad characters.
 */
export function decodeBase64(text: unknown): Buffer<ArrayBuffer> | undefined {
  if (typeof text !== 'string') return undefined;
  const digits = /^([\w+/-]*)={0,2}$/.exec(text.replace(/[\r\n]/g, ''))?.[1];
  return digits === undefined || digits.length % 4 === 1
    ? undefined
    : Buffer.from(digits, 'base64');
}

/** The unpadded base64url spelling, which is the only one that we store, compare and emit. */
export function toBase64url(text: unknown): string | undefined {
  return decodeBase64(text)?.toString('base64url');
}
