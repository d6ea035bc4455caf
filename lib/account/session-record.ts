import type {
  PasskeyIssuedSession,
  PasskeySession,
  PasskeySessionRecord,
} from '../model/session.types.js';
import type { TrackedProof } from '../storage/account-state.store.js';
import type { Owner } from '../storage/keys.js';
import { trackedKeyOf } from '../storage/tracked-session.store.js';
import type { Session } from './nouns.js';

/** What a port's `read` returns, or app code hands back to us. */
export type SessionRecord = PasskeySessionRecord | PasskeyIssuedSession;

export interface OwnedRecord {
  owner: Owner;
  record: SessionRecord;
}

/** `undefined` for anything but a Date. */
export const timeOf = (date: unknown): number | undefined => Object(date).getTime?.();

/** Whether the record has only an `issuedAt`. One with an `authenticatedAt` carries its own proof. */
export function isIssued(record: SessionRecord): record is PasskeyIssuedSession {
  const { authenticatedAt, issuedAt } = record as Partial<PasskeySession>;
  return !timeOf(authenticatedAt) && timeOf(issuedAt) !== undefined;
}

/** The time that the record gives for itself. `undefined` if it gives none. */
export const statedTimeOf = (record: SessionRecord): number | undefined =>
  timeOf(isIssued(record) ? record.issuedAt : record.authenticatedAt);

/** The session as apps see it: the record, with the proof that is tracked under its id. */
export function publicSessionOf(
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

export const sessionOf = (session: PasskeySession): Session => ({
  authenticatedAt: session.authenticatedAt.getTime(),
  issuedAt: session.issuedAt?.getTime(),
  passkeyId: session.passkeyId,
  trackedKey: trackedKeyIn(session, session),
});

export const trackedKeyIn = ({ id }: { id?: string | number }, owner: Owner): string | undefined =>
  id || id === 0 ? trackedKeyOf(owner, id) : undefined;
