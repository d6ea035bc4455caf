import { bigint, primary, type Table } from './table.js';

/** The hash of a credential ID that this server deleted. It names no user. */
export const DELETED_CREDENTIALS = {
  name: 'passkey_deleted_credential',
  since: 2,
  columns: { credentialKey: primary(64), keepUntil: bigint },
  indexes: [{ columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;
