import { bigint, primary, type Table } from './table.js';

/** The cut-off of a removed user, so that the app's tokens of that id stay revoked. */
export const REMOVED_USERS = {
  name: 'passkey_removed_user',
  since: 3,
  columns: {
    /** The user's `ownerKey`. Under that name, `removeUser` would erase the row. */
    userKey: primary(64),
    cutOff: bigint,
    keepUntil: bigint,
  },
  indexes: [{ columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;
