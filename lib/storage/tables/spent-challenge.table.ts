import { bigint, primary, type Table } from './table.js';

export const SPENT_CHALLENGES = {
  name: 'passkey_spent_challenge',
  since: 1,
  columns: { challengeKey: primary(64), keepUntil: bigint },
  indexes: [{ columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;

// Commit markers and the lock on a user handle are rows of this table too.

export const FIND_SPENT =
  'SELECT s."challengeKey" FROM "passkey_spent_challenge" s WHERE s."challengeKey" = :challengeKey';

export const DELETE_SPENT =
  'DELETE FROM "passkey_spent_challenge" WHERE "challengeKey" = :challengeKey';
