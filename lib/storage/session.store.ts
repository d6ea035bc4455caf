import type { StateRows } from './account-state.store.js';
import type { NextBatch } from './batches.js';
import type { Transaction } from './database.js';
import type { Owner } from './keys.js';
import type { SessionRow } from './tables/session.table.js';

export type StoredSession = SessionRow;

/** Which of an owner's sessions: all, or those of one passkey, perhaps sparing one. */
export interface SessionFilter extends Owner {
  passkeyId?: string;
  exceptId?: string;
}

export const isAmong = ({ passkeyId, exceptId }: SessionFilter, session: StoredSession): boolean =>
  session.id !== exceptId && (passkeyId ?? session.passkeyId) === session.passkeyId;

/** Where the built-in sessions are kept: the database, or Redis. */
export abstract class SessionStore {
  abstract add(session: StoredSession): Promise<void>;
  /** Also finds a session that has expired. `stateRows` is there if the same query could read it. */
  abstract find(
    tokenKey: string,
    tenant: string,
  ): Promise<{ session: StoredSession; stateRows?: StateRows } | undefined>;
  /** Also finds a session that has expired. `'unknown'` if the store cannot tell. */
  abstract findById(owner: Owner, id: string): Promise<StoredSession | 'unknown' | undefined>;
  /** A batch, newest first. Expired ones too. */
  abstract list(owner: Owner): Promise<StoredSession[]>;
  /** Gives a session a new token or expiry. False if `tokenKey` is no longer there. */
  abstract replace(tokenKey: string, next: StoredSession): Promise<boolean>;
  abstract remove(tokenKey: string): Promise<void>;
  /** Whatever its token is by now. In the database this is part of `tx`. */
  abstract removeOne(session: StoredSession, tx?: Transaction): Promise<void>;
  /** Looks at the newest batch. If there may be older ones, resolves to a way to remove those. */
  abstract removeAll(filter: SessionFilter): Promise<NextBatch | undefined>;
}
