import type { PasskeySignInMethod } from '../../model/answer.types.js';
import { addedIn, bigint, flag, owned, primary, varchar, type RowOf, type Table } from './table.js';

/** A built-in session. */
export const SESSIONS = {
  name: 'passkey_session',
  since: 1,
  columns: {
    tokenKey: primary(64),
    /** Stays the same when the token is refreshed. */
    id: varchar(24),
    ...owned,
    passkeyId: varchar(24),
    method: varchar<PasskeySignInMethod>(32),
    userVerified: flag,
    authenticatedAt: bigint,
    /** Moves with use, up to `finalExpiresAt`. */
    expiresAt: bigint,
    finalExpiresAt: bigint,
    /** These three are set only with `PasskeyActivityModule`. */
    lastSeenAt: addedIn(2, bigint),
    device: addedIn(2, varchar(64)),
    ip: addedIn(2, varchar(64)),
  },
  indexes: [
    { columns: ['ownerKey'] },
    { columns: ['expiresAt'] },
    { columns: ['ownerKey', 'authenticatedAt'], since: 3 },
    { columns: ['id'], since: 3 },
  ],
  sweptBy: 'expiresAt',
} satisfies Table;

export type SessionRow = RowOf<typeof SESSIONS>;
