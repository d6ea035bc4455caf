import { Injectable } from '@nestjs/common';
import type { PasskeyUsage } from '../model/answer.types.js';
import { Database, type Transaction } from './database.js';
import { isRowId, ownerKeyOf, type Owner } from './keys.js';
import type { AccountRow } from './tables/account.table.js';
import type { TrackedSessionRow } from './tables/tracked-session.table.js';
import type { UserRow } from './tables/user.table.js';
import { userRowOf } from './user.store.js';

export type TrackedProof = Pick<
  TrackedSessionRow,
  | 'authenticatedAt'
  | 'method'
  | 'passkeyId'
  | 'userVerified'
  | 'expiresAt'
  | 'endedBy'
  | 'signedOutUpTo'
>;

type AccountColumns = Pick<
  AccountRow,
  | 'createdAt'
  | 'heldAt'
  | 'sessionsEndedAt'
  | 'refreshesEndedAt'
  | 'keptSession'
  | 'sparedSession'
  | 'doubtfulLogins'
  | 'userCreatedAt'
>;

/** The rows that an account's state is made from, as one query has read them. */
export interface StateRows {
  account: AccountColumns | null;
  /** `usage` is read only with `allKeys`. */
  keys: { id: string; usage?: PasskeyUsage }[];
  tracked: TrackedProof | null;
  builtInUser: UserRow | null;
  /** The cut-off that `removeUser` left, or 0. This and the next matter only for the app's sessions. */
  removalCutOff: number;
  isEndAllOwed: boolean;
}

/** Without `allKeys`, no key need be read but `passkeyId` and that of the tracked session. */
export interface WantedRows {
  trackedKey?: string;
  passkeyId?: string;
  allKeys?: boolean;
}

export interface StateRecord {
  a: AccountColumns | null;
  c: StateRows['keys'][number] | null;
  t?: TrackedProof | null;
  u: UserRow | null;
  r?: { cutOff: number } | null;
  o?: object | null;
}

// The first column of each table is never null, and so tells whether the join found a row.
export const STATE_COLUMNS = `a."createdAt", a."keptSession", a."sparedSession", a."heldAt",
  a."sessionsEndedAt", a."refreshesEndedAt", a."doubtfulLogins", a."userCreatedAt", c."id", u.*`;

// It starts from a row of its own, since a removed user has no account.
const findWhere = (columns: string, keys: string) => `
  SELECT ${columns}, r."cutOff", o."id", t."authenticatedAt", t."method", t."passkeyId",
    t."userVerified", t."expiresAt", t."endedBy", t."signedOutUpTo"
  FROM (SELECT 1) one
  LEFT JOIN "passkey_account" a ON a."ownerKey" = :ownerKey
  LEFT JOIN "passkey_removed_user" r ON r."userKey" = :ownerKey
  LEFT JOIN "passkey_owed_call" o ON o."callKey" = :ownerKey
  LEFT JOIN "passkey_tracked_session" t ON t."trackedKey" = :trackedKey
  LEFT JOIN "passkey_credential" c ON c."ownerKey" = a."ownerKey" ${keys}
  LEFT JOIN "passkey_user" u ON u."id" = a."userId"`;

const WITH_ALL_KEYS = findWhere(`${STATE_COLUMNS}, c."usage"`, '');
// On MySQL a table of format 2 may differ in collation from one of format 1, and then their columns
// cannot be compared. So for a tracked session that has a key, all the user's keys are read.
const WITH_SESSIONS_KEY = findWhere(
  STATE_COLUMNS,
  'AND (c."id" = :passkeyId OR t."passkeyId" IS NOT NULL)',
);

export const stateRowsOf = (records: StateRecord[], owner: Owner): StateRows => ({
  account: records[0]?.a ?? null,
  keys: records.flatMap(({ c }) => c ?? []),
  tracked: records[0]?.t ?? null,
  builtInUser: userRowOf(records[0]?.u, owner),
  removalCutOff: records[0]?.r?.cutOff ?? 0,
  isEndAllOwed: Boolean(records[0]?.o),
});

@Injectable()
export class AccountStateStore {
  constructor(private readonly db: Database) {}

  async find(owner: Owner, wanted: WantedRows, tx?: Transaction): Promise<StateRows> {
    const { trackedKey = '', passkeyId, allKeys } = wanted;
    const records = await this.db.select<StateRecord>(
      allKeys ? WITH_ALL_KEYS : WITH_SESSIONS_KEY,
      { ownerKey: ownerKeyOf(owner), trackedKey, passkeyId: isRowId(passkeyId) ? passkeyId : '' },
      tx,
    );
    return stateRowsOf(records, owner);
  }
}
