import { Injectable } from '@nestjs/common';
import type {
  AccountStateStore,
  SessionWithState,
  StateRows,
  TrackedProof,
  WantedRows,
} from '../account-state.store.js';
import { AccountStore } from '../account.store.js';
import type { Transaction } from '../database.js';
import { isRowId, ownerKeyOf, type Owner } from '../keys.js';
import { SESSIONS, type SessionRow } from '../tables/session.table.js';
import { userRowOf } from '../user.store.js';
import { Clauses } from './clauses.js';
import { USER_COLUMNS } from './credential.store.js';
import { SqlClient } from './sql-client.js';
import type { Parameters } from './statement.js';

interface StateRecord {
  a: StateRows['account'];
  c: StateRows['keys'][number] | null;
  t?: TrackedProof | null;
  u: StateRows['builtInUser'];
  r?: { cutOff: number } | null;
  o?: object | null;
}

// The first column of each table is never null, and so tells whether the join found a row.
const STATE_COLUMNS = `a."createdAt", a."keptSession", a."sparedSession", a."heldAt",
  a."sessionsEndedAt", a."refreshesEndedAt", a."doubtfulLogins", a."userCreatedAt", c."id", ${USER_COLUMNS}`;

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

const OF_SESSIONS = `
  SELECT s.*, ${STATE_COLUMNS} FROM "passkey_session" s
  LEFT JOIN "passkey_account" a ON a."ownerKey" = s."ownerKey"
  LEFT JOIN "passkey_credential" c ON c."id" = s."passkeyId"
  LEFT JOIN "passkey_user" u ON u."id" = s."userId"
  WHERE s."tokenKey" IN`;

/** A constant, as joining and hashing a long text for each request shows in a profile. */
const OF_ONE_SESSION = `${OF_SESSIONS} (:tokenKey)`;

function queryFor(tokenKeys: string[]): [text: string, parameters: Parameters] {
  if (tokenKeys.length === 1) return [OF_ONE_SESSION, { tokenKey: tokenKeys[0]! }];
  const clauses = new Clauses(SESSIONS);
  return [`${OF_SESSIONS} ${clauses.list('tokenKey', tokenKeys)}`, clauses.parameters];
}

// A locking read gives the latest version of a row, also after a wait. The key's comes second, as in a
// change. A shared lock on the account would let a stream of sign-ins keep a reset waiting.
const AFTER_CHANGES_ON_POSTGRES = `
  SELECT a."createdAt", a."heldAt", a."sessionsEndedAt", c."id"
  FROM (SELECT * FROM "passkey_account" a WHERE "ownerKey" = :ownerKey FOR NO KEY UPDATE) a
  LEFT JOIN LATERAL (SELECT * FROM "passkey_credential" c
    WHERE "id" = :passkeyId AND c."ownerKey" = a."ownerKey" FOR KEY SHARE) c ON TRUE`;

const stateRowsOf = (records: StateRecord[], owner: Owner): StateRows => ({
  account: records[0]?.a ?? null,
  keys: records.flatMap(({ c }) => c ?? []),
  tracked: records[0]?.t ?? null,
  builtInUser: userRowOf(records[0]?.u, owner),
  removalCutOff: records[0]?.r?.cutOff ?? 0,
  isEndAllOwed: Boolean(records[0]?.o),
});

@Injectable()
export class SqlAccountStateStore implements AccountStateStore {
  constructor(
    private readonly sql: SqlClient,
    private readonly accounts: AccountStore,
  ) {}

  async find(owner: Owner, wanted: WantedRows, tx?: Transaction): Promise<StateRows> {
    const { trackedKey = '', passkeyId, allKeys } = wanted;
    const records = await this.sql.select<StateRecord>(
      allKeys ? WITH_ALL_KEYS : WITH_SESSIONS_KEY,
      { ownerKey: ownerKeyOf(owner), trackedKey, passkeyId: isRowId(passkeyId) ? passkeyId : '' },
      tx,
    );
    return stateRowsOf(records, owner);
  }

  async afterChanges(owner: Owner, passkeyId: string): Promise<StateRows> {
    if (this.sql.dialect !== 'postgres') {
      await this.accounts.awaitChanges(owner);
      return this.find(owner, { passkeyId });
    }
    const values = { ownerKey: ownerKeyOf(owner), passkeyId };
    return stateRowsOf(await this.sql.select(AFTER_CHANGES_ON_POSTGRES, values), owner);
  }

  async ofSessions(tokenKeys: string[]): Promise<SessionWithState[]> {
    const rows = await this.sql.select<StateRecord & { s: SessionRow }>(...queryFor(tokenKeys));
    return rows.map((row) => ({ session: row.s, stateRows: stateRowsOf([row], row.s) }));
  }
}
