// Why a session or a grant has ended, or `undefined` if it is good. It reads no clock and no store.
import { HOUR, SECOND } from '../model/durations.js';
import { identityOf, type AccountState, type Grant, type Session } from './nouns.js';

/** The expiry of an untracked session is left to its own store, which then finds none. */
export function whySessionEnded(session: Session, state: AccountState, now: number) {
  const revocation = whyRevoked(session, state, now);
  if (revocation) return revocation;
  const { tracked } = state;
  // The app has given an untracked id, which once signed out, to a later sign-in.
  if (!tracked || session.authenticatedAt > (tracked.signedOutUpTo ?? Infinity)) return undefined;
  if (tracked.endedBy) return 'signed_out';
  return tracked.expiresAt <= now ? 'expired' : undefined;
}

/** Such a session stays signed in, but never counts as recent: it may rest on the old password. */
export function isDoubtful(
  { passkeyId, authenticatedAt }: Session,
  state: Pick<AccountState, 'doubtfulLogins'>,
): boolean {
  const { from = Infinity, until = 0 } = state.doubtfulLogins ?? {};
  return !passkeyId && authenticatedAt >= from && authenticatedAt <= until;
}

/**
 * A sign-out or an expiry voids no grant. The session that ends all others loses its earlier grants.
 * One that deletes its own key loses only those that list that key.
 */
export function whyGrantEnded(grant: Grant, state: AccountState, now: number) {
  const { session, generation = state.generation, keyIds } = grant;
  if (state.isHeld) return 'account_held';
  if (!keyIds.every((id) => state.keyIds.includes(id))) return 'key_deleted';
  if (generation !== state.generation) return 'all_sessions_ended';
  if (session && whyRevoked(session, state, now)) return 'session_revoked';
  return undefined;
}

function whyRevoked(session: Session, state: AccountState, now: number) {
  if (Number.isNaN(session.authenticatedAt) || !isPlausible(session.issuedAt ?? 0, now))
    return 'implausible_time';
  if (state.isHeld) return 'account_held';
  if (state.tracked?.endedBy === 'revocation') return 'revoked';
  if (isBeforeCutOff(session, state) && state.exemptFromCutOff?.fingerprint !== identityOf(session))
    return 'all_sessions_ended';
  if (hasLostItsKey(session, state)) return 'key_deleted';
  return whyRowRevoked(session.trackedKey, state);
}

/**
 * A revocation marks only one batch of tracked rows at once. This ends the others meanwhile, by the
 * time and the key in the row, whatever the token says.
 */
export function whyRowRevoked(trackedKey: string | undefined, state: AccountState) {
  const { tracked: row, cutOff, keyIds } = state;
  if (!row || row.endedBy) return undefined;
  // Release 1.1 marked every row but the exempt one, and its exemptions name no row.
  const isAnothers = (exempt: { trackedKey?: string } | null) =>
    (exempt?.trackedKey ?? trackedKey) !== trackedKey;
  if (
    row.authenticatedAt < cutOff &&
    (!state.exemptFromCutOff || isAnothers(state.exemptFromCutOff))
  )
    return 'all_sessions_ended';
  if (row.passkeyId && !keyIds.includes(row.passkeyId) && isAnothers(state.exemptFromKeyDeletion))
    return 'key_deleted';
  return undefined;
}

/** A time far ahead, as from mixing up seconds and milliseconds, would outlast every cut-off. */
export const isPlausible = (time: number, now: number): boolean => time < now + HOUR;

function isBeforeCutOff({ authenticatedAt, issuedAt }: Session, state: AccountState): boolean {
  // Until `endAll` has returned, a token with only `issuedAt` may be an ended one, refreshed.
  if (issuedAt !== undefined && !authenticatedAt)
    return state.isEndAllOwed || issuedAt < state.refreshCutOff;
  // `issuedAt` is rounded down. Within its second, `authenticatedAt` says which came first.
  const latestIssue = (issuedAt ?? Infinity) + SECOND - 1;
  return Math.min(authenticatedAt, latestIssue) < state.cutOff;
}

function hasLostItsKey({ passkeyId, authenticatedAt }: Session, state: AccountState): boolean {
  if (!passkeyId || state.keyIds.includes(passkeyId)) return false;
  const exempt = state.exemptFromKeyDeletion;
  return exempt?.passkeyId !== passkeyId || exempt.authenticatedAt !== authenticatedAt;
}
