/** The model of an authenticator that names none. */
export const NO_AAGUID = '00000000-0000-0000-0000-000000000000';

/** Lower case with dashes, which is the only spelling that we store and compare. */
export function toAaguid(text: unknown): string | undefined {
  const digits = typeof text === 'string' ? text.trim().replaceAll('-', '').toLowerCase() : '';
  if (!/^[\da-f]{32}$/.test(digits)) return undefined;
  return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
