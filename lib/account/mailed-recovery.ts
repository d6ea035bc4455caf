import type { AccountRow } from '../storage/tables/account.table.js';
import type { PasskeyEmail } from '../users/users.port.js';

/** Whether this mailbox opens the account. It is asked when a link is made, and when it is used. */
export function mailboxOpens(email: PasskeyEmail | null, account?: AccountRow): boolean {
  // A database's 0 exempts the user as `false` does. Its `null` does not.
  const { confirmed = false, recovery } = email ?? {};
  if (!confirmed || !(recovery ?? true)) return false;
  return !account?.heldAt && !account?.addressDistrustedAt;
}
