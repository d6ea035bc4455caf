import type { PasskeySession } from '../model/session.types.js';
import type { AccountRow } from '../storage/tables/account.table.js';
import type { Grant, Session } from './nouns.js';
import { sessionOf } from './session-record.js';

/** A grant as JSON. A link or an open ceremony of format 2 holds it under the name `grounds`. */
export interface StoredGrant extends Session {
  /** The generation. */
  sessionsEndedAt: number | null;
  keyIds: string[];
}

/** For what `session` asks for now. Keys that are `undefined` are left out. */
export const grantToStore = (
  session: PasskeySession,
  { sessionsEndedAt }: AccountRow,
  keyIds: (string | undefined)[],
): StoredGrant => ({
  ...sessionOf(session),
  sessionsEndedAt,
  keyIds: keyIds.flatMap((id) => id || []),
});

export function grantFrom({ sessionsEndedAt, keyIds, ...session }: StoredGrant): Grant {
  return { session, generation: sessionsEndedAt ?? 0, keyIds };
}
