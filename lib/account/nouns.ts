// A session, the account's state, and a grant. validity.ts holds the rules over them.
// A "key" is a passkey or a second-factor key; in a name such as `trackedKey` it is a row's hash.
// A session is "tracked" if the app has given us its id, so that we keep a row for it.
import type { TrackedProof } from '../storage/account-state.store.js';
import { keyOf } from '../storage/keys.js';
import type { AccountRow } from '../storage/tables/account.table.js';

/** One sign-in of a user, built in or the app's. It holds no secret, so a grant can keep it. */
export interface Session {
  /** When the user proved who they are. 0 for an app's token that neither says so nor is tracked. */
  authenticatedAt: number;
  /** When the app made its token, rounded down to the second. A refresh moves it. */
  issuedAt?: number;
  /** The key that started it. Absent for a password, or if the app does not say. */
  passkeyId?: string;
  /** A hash of its id, which finds its row among the tracked sessions. */
  trackedKey?: string;
}

/** What the database says about an account now. It overrules a JWT, a cookie and Redis. */
export interface AccountState {
  /** Every session and grant is refused: from a reset with a link until a link is used. */
  isHeld: boolean;
  /** Rises whenever all sessions end, even if a clock is behind. Compare it only for equality. */
  generation: number;
  /** When all sessions last ended, or 0. It outlives `removeUser`. */
  cutOff: number;
  /** The cut-off for tokens with only `issuedAt`. It moves again when `endAll` returns. */
  refreshCutOff: number;
  /** All sessions have ended, and the app's `endAll` has yet to return. */
  isEndAllOwed: boolean;
  /** A login in this time may have checked a password that has been replaced. */
  doubtfulLogins: { from: number; until: number } | null;
  /** The session that ended all the others. `fingerprint` is its `identityOf`. */
  exemptFromCutOff: AccountRow['sparedSession'];
  /** The session that has deleted its own key. Another's deletion of a key takes this away. */
  exemptFromKeyDeletion: AccountRow['keptSession'];
  /** The user's keys: at least all that the session or grant in question names. */
  keyIds: string[];
  /** The row of the session in question. An untracked or built-in one gets a row only as it ends. */
  tracked: Omit<TrackedProof, 'method' | 'userVerified'> | null;
}

/**
 * What a link, token, approval or open ceremony depends on. It is checked when that thing is used,
 * because its session may be a JWT, of which we hold no row to delete it with.
 *
 * | For | session | generation | keyIds |
 * |---|---|---|---|
 * | A device link, which a user makes for their other device, or a link for a new address | yes | yes | The session's key, and the one that reauthenticated, if any |
 * | An open ceremony that adds a key | yes | yes | The key that reauthenticated, if any |
 * | A sign-in, from its signature until its session has started | | for a second factor | The key that signed |
 * | A key's reauthentication token, which serves any session of the user | | | That key |
 * | An approval, from its signature until that is stored | | | The key that signed |
 *
 * Other links, second-factor tokens, stored approvals and recovery codes have no grant. They last
 * until they expire, are used, or an ending removes them. A recovery link also needs its code, which
 * is spent only together with the link.
 */
export interface Grant {
  session?: Session;
  /** The account's at the time. */
  generation?: number;
  keyIds: string[];
}

/** Tells a session from the user's others. It survives a refresh, unless `issuedAt` is all there is. */
export function identityOf({ authenticatedAt, issuedAt, passkeyId, trackedKey }: Session): string {
  const time = authenticatedAt || (trackedKey ? 0 : issuedAt);
  return keyOf('fingerprint', trackedKey ?? '', String(time), String(passkeyId ?? ''));
}
