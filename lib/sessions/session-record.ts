import { HOUR } from '../model/durations.js';
import type { Owner } from '../storage/keys.js';
import type { TrackedProof } from '../storage/standing.store.js';
import type {
  PasskeyIssuedSession,
  PasskeySession,
  PasskeySessionRecord,
} from './sessions.port.js';

/** What a port's `read` returns, or app code hands back to us. */
export type SessionRecord = PasskeySessionRecord | PasskeyIssuedSession;

/** `undefined` for anything but a Date. */
export const timeOf = (date: unknown): number | undefined => Object(date).getTime?.();

/** A time far ahead, as from mixing up seconds and milliseconds, would outlast every revocation. */
export const isPlausible = (time: number | undefined): boolean => time! < Date.now() + HOUR;

/**
 * Whether the record has only an `issuedAt`. One with an `authenticatedAt` carries its own proof.
 */
export function isIssued(record: SessionRecord): record is PasskeyIssuedSession {
  const { authenticatedAt, issuedAt } = record as Partial<PasskeySession>;
  return !timeOf(authenticatedAt) && timeOf(issuedAt) !== undefined;
}

/** The time that the record gives for itself. `undefined` if it gives none. */
export const statedTimeOf = (record: SessionRecord): number | undefined =>
  timeOf(isIssued(record) ? record.issuedAt : record.authenticatedAt);

/** The session that a record stands for, with the proof that is tracked under its id. */
export function sessionOf(
  record: SessionRecord,
  { tenant, userId }: Owner,
  tracked: TrackedProof | null,
): PasskeySession {
  if (!isIssued(record)) {
    const { id, authenticatedAt, expiresAt, method, passkeyId } = record;
    const userVerified = record.userVerified === true;
    return { id, userId, tenant, authenticatedAt, expiresAt, method, passkeyId, userVerified };
  }
  return {
    id: record.id?.toString(),
    userId,
    tenant,
    issuedAt: record.issuedAt,
    authenticatedAt: new Date(tracked?.authenticatedAt ?? 0),
    expiresAt: tracked ? new Date(tracked.expiresAt) : undefined,
    method: tracked?.method,
    passkeyId: tracked?.passkeyId ?? undefined,
    userVerified: tracked?.userVerified ?? false,
  };
}
