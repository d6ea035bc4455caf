import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import type { AccountRow } from './tables/account.table.js';
import type { TrackedSessionRow } from './tables/tracked-session.table.js';
import type { UserRow } from './tables/user.table.js';
import { isRowId, ownerKeyOf, type Owner } from './keys.js';
import { userRowOf } from './user.store.js';

export type TrackedProof = Pick<
  TrackedSessionRow,
  'authenticatedAt' | 'method' | 'passkeyId' | 'userVerified' | 'expiresAt' | 'endedBy'
>;

type Endings = Pick<
  AccountRow,
  'sessionsEndedAt' | 'refreshesEndedAt' | 'keptSession' | 'sparedSession'
>;

/** What the database says about a session, wherever that session itself is kept. */
export interface Standing extends Endings {
  isHeld: boolean;
  /** Whether the passkey that started the session is still the user's. */
  hasPasskey: boolean;
  tracked: TrackedProof | null;
  builtInUser: UserRow | null;
}

export interface StandingRow {
  a: (Endings & Pick<AccountRow, 'heldAt'>) | null;
  c: { id: string } | null;
  t?: TrackedProof | null;
  u: UserRow | null;
}

// The first column of each table is never null, and so tells whether the join found a row.
export const STANDING_COLUMNS = `a."createdAt", a."keptSession", a."sparedSession", a."heldAt",
  a."sessionsEndedAt", a."refreshesEndedAt", c."id", u.*`;

// On MySQL a table of format 2 may differ in collation from one of format 1, and then their columns
// cannot be compared. So for a tracked session all the user's keys are read, and compared in `find`.
const FIND = `
  SELECT ${STANDING_COLUMNS},
    t."authenticatedAt", t."method", t."passkeyId", t."userVerified", t."expiresAt", t."endedBy"
  FROM "passkey_account" a
  LEFT JOIN "passkey_tracked_session" t ON t."trackedKey" = :trackedKey
  LEFT JOIN "passkey_credential" c
    ON c."ownerKey" = a."ownerKey" AND (c."id" = :passkeyId OR t."passkeyId" IS NOT NULL)
  LEFT JOIN "passkey_user" u ON u."id" = a."userId"
  WHERE a."ownerKey" = :ownerKey`;

export const standingOf = (row: StandingRow | undefined, owner: Owner): Standing => ({
  sessionsEndedAt: row?.a?.sessionsEndedAt ?? null,
  refreshesEndedAt: row?.a?.refreshesEndedAt ?? null,
  keptSession: row?.a?.keptSession ?? null,
  sparedSession: row?.a?.sparedSession ?? null,
  isHeld: Boolean(row?.a?.heldAt),
  hasPasskey: Boolean(row?.c),
  tracked: row?.t ?? null,
  builtInUser: userRowOf(row?.u, owner),
});

@Injectable()
export class StandingStore {
  constructor(private readonly db: Database) {}

  /** Without `passkeyId`, `hasPasskey` is about the key of the tracked session. */
  async find(
    owner: Owner,
    { passkeyId, trackedKey = '' }: { passkeyId?: string; trackedKey?: string },
    tx?: Transaction,
  ): Promise<Standing> {
    const rows = await this.db.select<StandingRow>(
      FIND,
      { ownerKey: ownerKeyOf(owner), trackedKey, passkeyId: isRowId(passkeyId) ? passkeyId : '' },
      tx,
    );
    const hasPasskey = rows.some(({ c, t }) => c && c.id === (passkeyId || t?.passkeyId));
    return { ...standingOf(rows[0], owner), hasPasskey };
  }

  /** One query, so that a reset or an enrollment in between cannot show neither a key nor a hold. */
  async isHeldOrHasKey(
    owner: Owner,
    usages: readonly string[],
    tx?: Transaction,
  ): Promise<boolean> {
    const rows = await this.db.select<{
      a: Pick<AccountRow, 'heldAt'> | null;
      c: { usage: string } | null;
    }>(
      `SELECT a."heldAt", c."usage" FROM "passkey_account" a
       LEFT JOIN "passkey_credential" c ON c."ownerKey" = a."ownerKey"
       WHERE a."ownerKey" = :ownerKey`,
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
    return rows.some(({ a, c }) => a?.heldAt || (c && usages.includes(c.usage)));
  }
}
