// When a session or a grant has ended. Both functions are pure: they read no clock and no store.
import { HOUR, SECOND } from '../model/durations.js';
import { identityOf, type AccountState, type Grant, type Session } from './nouns.js';

export type SessionEnd =
  | 'implausible_time'
  | 'account_held'
  | 'revoked'
  | 'all_sessions_ended'
  | 'key_deleted'
  | 'signed_out'
  | 'expired';

export type GrantEnd = 'account_held' | 'key_deleted' | 'all_sessions_ended' | 'session_revoked';

/** These two void nothing that the session was granted. Every other end is a revocation. */
const ORDINARY_ENDS: SessionEnd[] = ['signed_out', 'expired'];

/**
 * Revocations come first, so that a sign-out does not hide one. A session with no tracked row signs
 * out and expires where it is kept: its port then no longer reads it.
 */
export function whySessionEnded(
  session: Session,
  state: AccountState,
  now: number,
): SessionEnd | undefined {
  const { tracked } = state;
  if (Number.isNaN(session.authenticatedAt) || !isPlausible(session.issuedAt ?? 0, now))
    return 'implausible_time';
  if (state.isHeld) return 'account_held';
  if (tracked?.endedBy === 'revocation') return 'revoked';
  if (isBeforeCutOff(session, state) && state.exemptFromCutOff !== identityOf(session))
    return 'all_sessions_ended';
  if (hasLostItsKey(session, state)) return 'key_deleted';
  if (tracked?.endedBy) return 'signed_out';
  if (tracked && tracked.expiresAt <= now) return 'expired';
  return undefined;
}

/** The exemptions of a session do not reach the `generation` and `keyIds` of its grants. */
export function whyGrantEnded(
  grant: Grant,
  state: AccountState,
  now: number,
): GrantEnd | undefined {
  const { session, generation = state.generation, keyIds } = grant;
  if (state.isHeld) return 'account_held';
  if (!keyIds.every((id) => state.keyIds.includes(id))) return 'key_deleted';
  if (generation !== state.generation) return 'all_sessions_ended';
  const end = session && whySessionEnded(session, state, now);
  return end && !ORDINARY_ENDS.includes(end) ? 'session_revoked' : undefined;
}

/** A time far ahead, as from mixing up seconds and milliseconds, would outlast every cut-off. */
export const isPlausible = (time: number, now: number): boolean => time < now + HOUR;

function isBeforeCutOff({ authenticatedAt, issuedAt }: Session, state: AccountState): boolean {
  if (issuedAt !== undefined && !authenticatedAt) return issuedAt < state.refreshCutOff;
  // `issuedAt` is rounded down. Within its second, `authenticatedAt` says which came first.
  const latestIssue = (issuedAt ?? Infinity) + SECOND - 1;
  return Math.min(authenticatedAt, latestIssue) < state.cutOff;
}

function hasLostItsKey({ passkeyId, authenticatedAt }: Session, state: AccountState): boolean {
  if (!passkeyId || state.keyIds.includes(passkeyId)) return false;
  const exempt = state.exemptFromKeyDeletion;
  return exempt?.passkeyId !== passkeyId || exempt.authenticatedAt !== authenticatedAt;
}
