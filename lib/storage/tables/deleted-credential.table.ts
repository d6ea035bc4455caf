import { addedIn, bigint, primary, varchar, type Table } from './table.js';

/** The hash of a credential ID that this server deleted. */
export const DELETED_CREDENTIALS = {
  name: 'passkey_deleted_credential',
  since: 2,
  columns: {
    credentialKey: primary(64),
    keepUntil: bigint,
    /** The `ownerKey` of the user who lost it. `null` if that is unknown, or more than one did. */
    lostBy: addedIn(3, varchar(64)),
  },
  indexes: [{ columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;
