import {
  addedIn,
  bigint,
  flag,
  nullable,
  owned,
  primary,
  text,
  varchar,
  type RowOf,
  type Table,
} from './table.js';

/**
 * The proof behind one of the app's own sessions, and whether it has ended. A built-in session gets
 * a row only when it is revoked by itself, so that the database knows of that too. An untracked id gets one when
 * it signs out.
 */
export const TRACKED_SESSIONS = {
  name: 'passkey_tracked_session',
  since: 2,
  columns: {
    trackedKey: primary(64),
    /** Ours, and safe to show. */
    id: varchar(24),
    ...owned,
    /** The app's id, encrypted. It is dropped once the app has heard that the session has ended. */
    sealedId: nullable(text),
    method: varchar(64),
    passkeyId: nullable(varchar(24)),
    userVerified: flag,
    authenticatedAt: bigint,
    expiresAt: bigint,
    /** Only a revocation voids the links that the session made. */
    endedBy: nullable(varchar<'sign-out' | 'revocation'>(16)),
    device: nullable(varchar(64)),
    ip: nullable(varchar(64)),
    keepUntil: bigint,
    /** Only for an untracked id, which the app may reuse: a later sign-in has not signed out. */
    signedOutUpTo: addedIn(3, bigint),
    /** Repeats `ownerKey` from the session's end until the app has heard of it, for the index. */
    awaitingKey: addedIn(3, varchar(64)),
  },
  indexes: [
    { columns: ['ownerKey'] },
    { columns: ['keepUntil'] },
    { columns: ['ownerKey', 'endedBy', 'authenticatedAt'], since: 3 },
    { columns: ['id'], since: 3 },
    { columns: ['awaitingKey'], since: 3 },
  ],
  sweptBy: 'keepUntil',
} satisfies Table;

export type TrackedSessionRow = RowOf<typeof TRACKED_SESSIONS>;
