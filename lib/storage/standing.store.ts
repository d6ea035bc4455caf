import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import type { KeptSession, AccountRow } from './tables/account.table.js';
import type { UserRow } from './tables/user.table.js';
import { isRowId, ownerKeyOf, type Owner } from './keys.js';
import { userRowOf } from './user.store.js';

/** What the database says about a session, wherever that session itself is kept. */
export interface Standing {
  sessionsEndedAt: number | null;
  keptSession: KeptSession | null;
  isHeld: boolean;
  /** Whether the passkey that started the session is still the user's. */
  hasPasskey: boolean;
  builtInUser: UserRow | null;
}

export interface StandingRow {
  a: Pick<AccountRow, 'sessionsEndedAt' | 'keptSession' | 'heldAt'> | null;
  c: object | null;
  u: UserRow | null;
}

// The first column of each table is never null, and so tells whether the join found a row.
export const STANDING_COLUMNS =
  'a."createdAt", a."keptSession", a."sessionsEndedAt", a."heldAt", c."id", u.*';

export const standingOf = (row: StandingRow | undefined, owner: Owner): Standing => ({
  sessionsEndedAt: row?.a?.sessionsEndedAt ?? null,
  keptSession: row?.a?.keptSession ?? null,
  isHeld: Boolean(row?.a?.heldAt),
  hasPasskey: Boolean(row?.c),
  builtInUser: userRowOf(row?.u, owner),
});

@Injectable()
export class StandingStore {
  constructor(private readonly db: Database) {}

  async find(owner: Owner, passkeyId?: string, tx?: Transaction): Promise<Standing> {
    const [row] = await this.db.select<StandingRow>(
      `SELECT ${STANDING_COLUMNS} FROM "passkey_account" a
       LEFT JOIN "passkey_credential" c ON c."id" = :passkeyId AND c."ownerKey" = a."ownerKey"
       LEFT JOIN "passkey_user" u ON u."id" = a."userId"
       WHERE a."ownerKey" = :ownerKey`,
      { ownerKey: ownerKeyOf(owner), passkeyId: isRowId(passkeyId) ? passkeyId : '' },
      tx,
    );
    return standingOf(row, owner);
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
