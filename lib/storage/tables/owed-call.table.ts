import { bigint, json, nullable, primary, text, varchar, type RowOf, type Table } from './table.js';

/** A call of the app's `endAll` that has yet to succeed. It is stored with its revocation. */
export const OWED_CALLS = {
  name: 'passkey_owed_call',
  since: 3,
  columns: {
    /** For all of a user's sessions, their `ownerKey`: a later call replaces an earlier one. */
    callKey: primary(64),
    /** Tells a call from the one that it replaced. */
    id: varchar(24),
    tenant: varchar(255),
    userId: varchar(255),
    /** The deleted keys whose sessions have ended, or `null` for all sessions. */
    passkeyIds: nullable(json<string[]>()),
    /** The session that goes on, encrypted. */
    sealedExcept: nullable(text),
    /** Until then, some instance is making the call. */
    retryAt: bigint,
  },
  indexes: [{ columns: ['retryAt'] }],
} satisfies Table;

export type OwedCallRow = RowOf<typeof OWED_CALLS>;
