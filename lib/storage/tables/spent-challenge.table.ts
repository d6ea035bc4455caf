import { bigint, primary, type Table } from './table.js';

/** Commit markers and the lock on a user handle are rows of this table too. */
export const SPENT_CHALLENGES = {
  name: 'passkey_spent_challenge',
  since: 1,
  columns: { challengeKey: primary(64), keepUntil: bigint },
  indexes: [{ columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;
