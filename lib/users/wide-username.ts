import { domainToASCII, domainToUnicode } from 'node:url';
import { foldUsername } from './username.js';

const ASCII = /^[ -~]*$/;
const BASE_LETTERS = new Intl.Collator('en', { sensitivity: 'base' });
const APOSTROPHES = ['\u2019', '\u2018', '\u02bc', '\u201b'];
const DOTLESS_I = '\u0131';
/** Node's converter is a URL parser, which would read '/', '%' or '?' in its own way. */
const DOMAIN = /^[\w.\-\P{ASCII}]+$/u;

/**
 * The spellings of one person's name on any keyboard have one wide fold, and names that differ by
 * an accent do not. Stored keys and decoys depend on it.
 */
export function widenUsername(username: string): string {
  const [local, at, domain] = split(foldUsername(username));
  return (foldCase(local) + at + foldUsername(convert(domain, domainToUnicode)))
    .replace(/i\u0307+/g, 'i')
    .replace(new RegExp(`[${APOSTROPHES.join('')}]`, 'g'), "'")
    .normalize('NFC');
}

/** The wide fold, and the same with its domain as Chrome's e-mail field sends it. */
export function wideSpellings(username: string): string[] {
  const wide = widenUsername(username);
  return [...new Set([wide, withAsciiDomain(wide)])];
}

/**
 * Whether a user was found only because the app's database ignores accents, as MySQL does. An alias,
 * such as an e-mail address for a handle, is not such a match.
 */
export function isLooseMatch(typed: string, stored: string): boolean {
  const [a, b] = [foldUsername(typed), foldUsername(stored)];
  const isOneName = widenUsername(typed) === widenUsername(stored);
  return !isOneName && (!ASCII.test(a) || BASE_LETTERS.compare(a, b) === 0);
}

/** What the wide fold leaves of a letter, and the letter that format 1's fold may have kept. */
const VARIANTS: [RegExp, string][] = [
  [/ss/g, 'ß'],
  [/σ(?!\p{L})/gu, 'ς'],
  ...APOSTROPHES.map((apostrophe): [RegExp, string] => [/'/g, apostrophe]),
  [/i(?!\u0307)/g, 'i\u0307'],
  [/(?<=s)ss/g, 'ß'],
  [/σ(?=\p{L})/gu, 'ς'],
  [/(?<=[\u03ac-\u03b1ηωώ\u1f00-\u1fff])ι/g, '\u0345'],
];

/** Each `i`, `ss`, `σ` and apostrophe multiplies the spellings, and anyone may ask for a name. */
const MAX_SPELLINGS = 250;
/** Of all of them together. The fold can make a name 18 times as long as it was typed. */
const MAX_CHARACTERS = 16_000;

/**
 * The narrow folds that have the same wide fold as `username`, the likeliest first. Format 1 keys a
 * user by the narrow fold alone, and its instances may still be writing, so no backfill would do.
 */
export function narrowSpellings(username: string): string[] {
  const found = new Set(wideSpellings(username));
  const [wide = ''] = found;
  const most = Math.min(MAX_SPELLINGS, MAX_CHARACTERS / wide.length);
  // A keyboard makes the same choice throughout a name.
  for (const [pattern, letter] of VARIANTS) found.add(wide.replace(pattern, letter));
  // The loop also visits what it adds: spellings with one change, then those with two.
  for (const spelling of found) {
    if (found.size >= most) break;
    found.add(withAsciiDomain(spelling));
    for (const [pattern, letter] of VARIANTS) {
      for (const { 0: match, index } of spelling.matchAll(pattern)) {
        if (found.size >= most) break;
        found.add(spelling.slice(0, index) + letter + spelling.slice(index + match.length));
      }
    }
  }
  return [...found].map((spelling) => spelling.normalize('NFC'));
}

function split(name: string): [local: string, at: string, domain: string] {
  const at = name.lastIndexOf('@');
  return at === -1 ? [name, '', ''] : [name.slice(0, at), '@', name.slice(at + 1)];
}

/** Unicode's case folding, which JavaScript lacks. Going through the capital differs only for ı. */
const foldCase = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/\P{ASCII}/gu, (one) => (one === DOTLESS_I ? one : one.toUpperCase().toLowerCase()))
    .normalize('NFC');

function withAsciiDomain(name: string): string {
  const [local, at, domain] = split(name);
  return local + at + convert(domain, domainToASCII);
}

/** By non-transitional UTS 46. What is no domain stays as it is. */
function convert(domain: string, to: (domain: string) => string): string {
  if (!DOMAIN.test(domain) || !/\P{ASCII}|xn--/u.test(domain)) return domain;
  // The extra label keeps digits from being read as an IP address.
  return to(`${domain}.a`).slice(0, -2) || domain;
}
