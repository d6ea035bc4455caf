const MAX_LENGTH = 300;

/** JSON leaves these as they are, and they can break a line, reorder it or steer a terminal. */
const INVISIBLE = /[\p{C}\p{Zl}\p{Zp}]/gu;

/** Text that a request may have shaped, as one short quotation that cannot forge a line of the log. */
export function quoted(text: string): string {
  const short = text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
  return JSON.stringify(short).replace(
    INVISIBLE,
    (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );
}
