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

/** A session that deletes its own key goes on, but the links that it made before do not. */
export function linkGrantOf(session: PasskeySession, account: AccountRow, keys: { id: string }[]) {
  const ownKey = keys.find(({ id }) => id === session.passkeyId);
  return grantToStore(session, account, [session.reauthenticatedWith, ownKey?.id]);
}

export function grantFrom({ sessionsEndedAt, keyIds, ...session }: StoredGrant): Grant {
  return { session, generation: sessionsEndedAt ?? 0, keyIds };
}
