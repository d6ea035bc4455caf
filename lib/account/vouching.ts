// Whoever knows a password can add a key with it. So each key and recovery code records when a
// password last stood behind it, and `passwordReset` removes those for which that was lately.
import type { PasskeySession } from '../model/session.types.js';
import type { Credential } from '../storage/credential.store.js';
import type { AccountRow } from '../storage/tables/account.table.js';

type Proofs = Pick<
  PasskeySession,
  'passkeyId' | 'reauthenticatedWith' | 'reauthenticatedWithoutKey'
>;

/**
 * The time for a key, codes or a device link that a session makes now. A proof by key passes on that
 * key's own time, so swapping keys hides nothing. Any other proof counts as a password given now.
 * What no session makes has no time: a sign-up, an import, or a link of the app's own.
 */
export function vouchedAtOf(session: Proofs, keys: Credential[]): number | null {
  const { passkeyId, reauthenticatedWith = passkeyId, reauthenticatedWithoutKey } = session;
  const times = [passkeyId, reauthenticatedWith].map((id) => {
    const key = keys.find((each) => each.id === id);
    return key && !reauthenticatedWithoutKey ? (key.vouchedAt ?? 0) : Date.now();
  });
  return Math.max(...times) || null;
}

/** Only a sign-up makes a key with the account's own handle before the account exists. */
export const isSignUpKey = (key: Credential, account: AccountRow): boolean =>
  key.userHandle === account.userHandle && key.createdAt <= account.createdAt;
