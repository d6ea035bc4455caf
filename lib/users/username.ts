const ASCII = /^[ -~]*$/;
const BASE_LETTERS = new Intl.Collator('en', { sensitivity: 'base' });

/** How the built-in table spells a username. */
export const lowerUsername = (username: string): string =>
  username.trim().toLowerCase().normalize('NFC');

/**
 * Usernames with the same fold are one name: letter case, width and invisible characters do not
 * count. It is done here so that every database agrees, and stored keys depend on it.
 */
export const foldUsername = (username: string): string =>
  lowerUsername(username.normalize('NFKC').replace(/\p{Default_Ignorable_Code_Point}/gu, ''));

/**
 * Whether a user was found only because the app's database ignores accents, as MySQL does. An alias,
 * such as an e-mail address for a handle, is not such a match.
 */
export function isLooseMatch(typed: string, stored: string): boolean {
  const [a, b] = [foldUsername(typed), foldUsername(stored)];
  return a !== b && (!ASCII.test(a) || BASE_LETTERS.compare(a, b) === 0);
}
