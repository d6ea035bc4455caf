import {
  addedIn,
  bigint,
  json,
  nullable,
  owned,
  primary,
  text,
  varchar,
  type RowOf,
  type Table,
} from './table.js';

export type ApprovalStatus = 'pending' | 'approved' | 'denied' | 'expired' | 'used';

/** An action that a user is asked to sign. It holds its own evidence, which outlives the passkey. */
export const APPROVALS = {
  name: 'passkey_approval',
  since: 1,
  columns: {
    id: primary(24),
    ...owned,
    status: varchar<ApprovalStatus>(32),
    /** Covers the route and the content: what the approval may be used for. */
    actionKey: varchar(64),
    /** Canonical JSON of what is shown. */
    content: text,
    evidence: nullable(json<object>()),
    createdAt: bigint,
    expiresAt: bigint,
    keepUntil: bigint,
    /** The key that confirmed it. `null` before that, and in a row of format 1. */
    passkeyId: addedIn(2, varchar(24)),
  },
  indexes: [{ columns: ['ownerKey', 'status'] }, { columns: ['keepUntil'] }],
  sweptBy: 'keepUntil',
} satisfies Table;

export type ApprovalRow = RowOf<typeof APPROVALS>;
