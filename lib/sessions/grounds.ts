import type { AccountRow } from '../storage/tables/account.table.js';
import { factsOf, type SessionFacts } from './session-facts.js';
import type { SessionRecord } from './session-record.js';
import type { PasskeySession } from './sessions.port.js';

/**
 * The session and keys that earned a link or an open ceremony. They are kept with it as JSON, and
 * `SessionJudge.stillHold` checks them when it is used.
 */
export interface Grounds extends SessionFacts {
  /**
   * The account's `sessionsEndedAt` at the time. Any later revocation changes it, whatever the
   * clocks say.
   */
  sessionsEndedAt: number | null;
  /** Keys that must not have been deleted. */
  keyIds: string[];
}

/** `given` is the object that app code passed for `session`. */
export function groundsOf(
  session: PasskeySession,
  { sessionsEndedAt }: AccountRow,
  given: SessionRecord = session,
): Grounds {
  const { reauthenticatedWith: keyId } = given as Partial<PasskeySession>;
  return { ...factsOf(session), sessionsEndedAt, keyIds: keyId ? [keyId] : [] };
}
