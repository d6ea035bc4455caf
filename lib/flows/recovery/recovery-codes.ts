import { randomInt } from 'node:crypto';

/** None of 0/O/D/Q, 1/I/L, 2/Z, 5/S, 6/G, 8/B or U/V. Twenty of these 19 hold 84 bits. */
const ALPHABET = '3479ACEFHJKMNPRTWXY';
const GROUPS = 4;
const GROUP_LENGTH = 5;
const CODES_IN_A_SET = 10;

const times = <T>(length: number, make: () => T): T[] => Array.from({ length }, make);

export function newRecoveryCodes(): string[] {
  const group = () => times(GROUP_LENGTH, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
  return times(CODES_IN_A_SET, () => times(GROUPS, group).join('-'));
}

/** Forgives letter case, spaces, any kind of dash, and what a paste from a document brings along. */
export const normalizeCode = (typed: string): string =>
  typed
    .normalize('NFKC')
    .toUpperCase()
    .replace(/[\s\p{Dash}\p{Cf}]/gu, '');

const GROUP = `[${ALPHABET}]{${GROUP_LENGTH}}`;
/** One kind of gap throughout, so that a word before a code is not taken for its first group. */
const GROUPED = new RegExp(
  `${GROUP}([\\s\\p{Dash}]{0,3})${GROUP}(?:\\1${GROUP}){${GROUPS - 2}}`,
  'gu',
);

/** The codes in what was pasted: one, one in a list or a sentence, or the whole downloaded file. */
export function codesIn(pasted: string): string[] {
  const grouped = pasted.normalize('NFKC').toUpperCase().match(GROUPED) ?? [];
  const betweenPunctuation = normalizeCode(pasted).split(/[^A-Z\d]/);
  const codes = [...grouped.map(normalizeCode), ...betweenPunctuation].filter(
    ({ length }) => length === GROUPS * GROUP_LENGTH,
  );
  // One more than a set, as the file's heading may look like a code.
  return [...new Set(codes)].slice(0, CODES_IN_A_SET + 1);
}
