import { addedIn, bigint, owned, primary, type RowOf, type Table } from './table.js';

/** An unused recovery code. */
export const RECOVERY_CODES = {
  name: 'passkey_recovery_code',
  since: 1,
  columns: {
    codeKey: primary(64),
    ...owned,
    createdAt: bigint,
    /** As for a key. */
    vouchedAt: addedIn(3, bigint),
  },
  indexes: [{ columns: ['ownerKey'] }],
} satisfies Table;

export type RecoveryCodeRow = RowOf<typeof RECOVERY_CODES>;
