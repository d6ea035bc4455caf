// The three things that decide who is signed in. validity.ts holds the rules over them.
import type { TrackedProof } from '../storage/account-state.store.js';
import { keyOf } from '../storage/keys.js';
import type { KeylessSession } from '../storage/tables/account.table.js';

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
  /** From a reset with a link until an enrollment finishes. */
  isHeld: boolean;
  /** Changes whenever all sessions end, whatever the clocks say. Compare it only for equality. */
  generation: number;
  /** When all sessions last ended, or 0. */
  cutOff: number;
  /** The same for a token with only an `issuedAt`: later, once the app has stopped refreshing them. */
  refreshCutOff: number;
  /** The `identityOf` the session that ended all the others. */
  exemptFromCutOff?: string;
  /** The session that has deleted its own key. It goes on until someone else deletes a key. */
  exemptFromKeyDeletion: KeylessSession | null;
  /** The user's keys: at least all that the session or grant in question names. */
  keyIds: string[];
  /** The row of the session in question. The app's have one if tracked; built-in ones if revoked. */
  tracked: Pick<TrackedProof, 'endedBy' | 'expiresAt'> | null;
}

/**
 * What a link, token, approval or open ceremony depends on. It is checked when that thing is used,
 * because its session may be a JWT, of which we hold no row to delete it with.
 *
 * | For | session | generation | keyIds |
 * |---|---|---|---|
 * | A device link: one made with `session` | yes | yes | The session's key, and one that reauthenticated |
 * | An open ceremony that adds a key | yes | yes | One that reauthenticated |
 * | A sign-in that is under way | | for a second factor | The key that signed |
 * | A reauthentication token; an approval being confirmed | | | The key that signed |
 *
 * Other links, second-factor tokens, stored approvals and recovery codes have no grant. They last
 * until they expire, are used, or an ending removes them.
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
