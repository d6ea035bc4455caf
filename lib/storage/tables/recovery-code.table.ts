import { bigint, owned, primary, type Table } from './table.js';

/** An unused recovery code. */
export const RECOVERY_CODES = {
  name: 'passkey_recovery_code',
  since: 1,
  columns: { codeKey: primary(64), ...owned, createdAt: bigint },
  indexes: [{ columns: ['ownerKey'] }],
} satisfies Table;
