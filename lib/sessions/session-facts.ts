import { SECOND } from '../model/durations.js';
import { keyOf, type Owner } from '../storage/keys.js';
import type { Standing } from '../storage/standing.store.js';
import { trackedKeyOf } from '../storage/tracked-session.store.js';
import { isPlausible } from './session-record.js';
import type { PasskeySession } from './sessions.port.js';

/** What a session is judged by. It is JSON and holds no secret, so a link can keep it. */
export interface SessionFacts {
  /** 0 for an issued session with no tracked proof. */
  authenticatedAt: number;
  issuedAt?: number;
  passkeyId?: string;
  trackedKey?: string;
}

export const trackedKeyIn = ({ id }: { id?: string | number }, owner: Owner): string | undefined =>
  id || id === 0 ? trackedKeyOf(owner, id) : undefined;

export const factsOf = (session: PasskeySession): SessionFacts => ({
  authenticatedAt: session.authenticatedAt.getTime(),
  issuedAt: session.issuedAt?.getTime(),
  passkeyId: session.passkeyId,
  trackedKey: trackedKeyIn(session, session),
});

/** Tells a session from the user's others. It survives a refresh, unless `issuedAt` is all there is. */
export function fingerprintOf(facts: SessionFacts): string {
  const { authenticatedAt, issuedAt, passkeyId, trackedKey } = facts;
  const time = authenticatedAt || (trackedKey ? 0 : issuedAt);
  return keyOf('fingerprint', trackedKey ?? '', String(time), String(passkeyId ?? ''));
}

/** SQL decides this for every kind of session, so it holds for a JWT that nobody can recall. */
export function isRevoked(facts: SessionFacts, standing: Standing): boolean {
  const { authenticatedAt, issuedAt, passkeyId } = facts;
  const { isHeld, tracked, hasPasskey, keptSession } = standing;
  if (Number.isNaN(authenticatedAt) || !isPlausible(issuedAt ?? 0)) return true;
  if (isHeld || tracked?.endedBy === 'revocation') return true;
  if (isFromBeforeEnd(facts, standing) && !isSpared(facts, standing)) return true;
  if (!passkeyId || hasPasskey) return false;
  return keptSession?.passkeyId !== passkeyId || keptSession.authenticatedAt !== authenticatedAt;
}

/**
 * Whether the session was revoked, or is a tracked one that signed out or expired. Links go by
 * `isRevoked` alone: a sign-out or an expiry voids none.
 */
export function hasEnded(facts: SessionFacts, standing: Standing): boolean {
  const { tracked } = standing;
  if (tracked && (tracked.endedBy || tracked.expiresAt <= Date.now())) return true;
  return isRevoked(facts, standing);
}

/** A token with no proof that was issued before this time is revoked. */
export const issuedCutOffOf = ({ sessionsEndedAt, refreshesEndedAt }: Standing): number =>
  Math.max(sessionsEndedAt ?? 0, refreshesEndedAt ?? 0);

function isFromBeforeEnd({ authenticatedAt, issuedAt }: SessionFacts, standing: Standing): boolean {
  if (issuedAt !== undefined && !authenticatedAt) return issuedAt < issuedCutOffOf(standing);
  // An `iat` is rounded down. Within its second, the proof's own time says which came first.
  const latestIssue = (issuedAt ?? Infinity) + SECOND - 1;
  return Math.min(authenticatedAt, latestIssue) < (standing.sessionsEndedAt ?? 0);
}

/**
 * Whether this is the session that ended all the others. The times must match, because an instance
 * of format 1 that ends every session moves `sessionsEndedAt` and leaves `sparedSession` behind.
 */
const isSpared = (facts: SessionFacts, { sparedSession, sessionsEndedAt }: Standing): boolean =>
  sparedSession?.endedAt === sessionsEndedAt && sparedSession.fingerprint === fingerprintOf(facts);
