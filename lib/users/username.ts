/** How the built-in table spells a username. */
export const lowerUsername = (username: string): string =>
  username.trim().toLowerCase().normalize('NFC');

/**
 * The narrow fold, in which letter case, width and invisible characters do not count.
 * It is done here so that every database agrees, and stored keys depend on it.
 */
export const foldUsername = (username: string): string =>
  lowerUsername(username.normalize('NFKC').replace(/\p{Default_Ignorable_Code_Point}/gu, ''));
