import { addedIn, bigint, primary, text, varchar, type RowOf, type Table } from './table.js';

/** The built-in user table. Empty in an app that has its own users. */
export const USERS = {
  name: 'passkey_user',
  since: 1,
  columns: {
    id: primary(36),
    tenant: varchar(255),
    usernameKey: varchar(64),
    username: text,
    displayName: text,
    createdAt: bigint,
    /** As `usernameKey`, for the wide fold of the name. `null` in a row of format 1. */
    wideKey: addedIn(2, varchar(64)),
    /** The last address that a mailed link confirmed. It counts only while it equals `username`. */
    confirmedAddress: addedIn(3, text),
  },
  indexes: [
    { columns: ['usernameKey'], isUnique: true },
    { columns: ['wideKey'], isUnique: true, since: 2 },
  ],
} satisfies Table;

export type UserRow = RowOf<typeof USERS>;

/** What a sign-in and a guard read of a user. */
export type UserNames = Pick<UserRow, 'id' | 'tenant' | 'username' | 'displayName'>;
