import type { AccountRow } from '../storage/tables/account.table.js';
import type { PasskeySessionRecord } from './sessions.port.js';

/**
 * What a link or an open ceremony was granted on. It is kept with them as JSON, and
 * `Revocation.stillHold` judges it when they are used.
 */
export interface Grounds {
  /** Of the session that asked. */
  authenticatedAt: number;
  passkeyId?: string;
  /** The account's, at the time. Any later revocation changes it, whatever the clocks say. */
  sessionsEndedAt: number | null;
  /** Keys that must not have been deleted. */
  keyIds: string[];
}

const reauthenticatedWith = new WeakMap<PasskeySessionRecord, string>();

/** Notes which key's token the request of this session has spent. */
export function noteReauthentication(session: PasskeySessionRecord, passkeyId: string): void {
  reauthenticatedWith.set(session, passkeyId);
}

export function groundsOf(session: PasskeySessionRecord, { sessionsEndedAt }: AccountRow): Grounds {
  const keyId = reauthenticatedWith.get(session);
  const { authenticatedAt, passkeyId } = session;
  return {
    authenticatedAt: authenticatedAt.getTime(),
    passkeyId,
    sessionsEndedAt,
    keyIds: keyId ? [keyId] : [],
  };
}
