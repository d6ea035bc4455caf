import { Injectable } from '@nestjs/common';
import { DAY } from '../model/durations.js';
import { Database, type Transaction } from './database.js';
import { keyOf, ownerKeyOf, type Owner } from './keys.js';
import { TRACKED_SESSIONS, type TrackedSessionRow } from './tables/tracked-session.table.js';

export type TrackedSession = TrackedSessionRow;

/** An id is refused for this long after its final expiry. No link that its session made lasts longer. */
const KEEP_MS = 30 * DAY;

export const trackedKeyOf = ({ tenant, userId }: Owner, id: string | number): string =>
  keyOf('tracked-session', tenant, userId, String(id));

@Injectable()
export class TrackedSessionStore {
  constructor(private readonly db: Database) {}

  /** False if the id is known already: a row is never overwritten. */
  add(session: Omit<TrackedSession, 'keepUntil'>, tx: Transaction): Promise<boolean> {
    const row = { ...session, keepUntil: session.expiresAt + KEEP_MS };
    return this.db.insert(TRACKED_SESSIONS, row, tx);
  }

  /** Those that have not expired, ended ones included. */
  async list(owner: Owner): Promise<TrackedSession[]> {
    const rows = await this.db.select<{ t: TrackedSession }>(
      `SELECT t.* FROM "passkey_tracked_session" t
       WHERE t."ownerKey" = :ownerKey AND t."expiresAt" > :now`,
      { ownerKey: ownerKeyOf(owner), now: Date.now() },
    );
    return rows.map(({ t }) => t);
  }

  /** False if the session had ended already. */
  async signOut(trackedKey: string): Promise<boolean> {
    const changed = await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'sign-out'
       WHERE "trackedKey" = :trackedKey AND "endedBy" IS NULL`,
      { trackedKey },
    );
    return changed === 1;
  }

  async revoke(trackedKey: string, tx: Transaction): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'revocation' WHERE "trackedKey" = :trackedKey`,
      { trackedKey },
      tx,
    );
  }

  async revokeStartedBy(owner: Owner, passkeyId: string, exceptKey = ''): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'revocation' WHERE "ownerKey" = :ownerKey
       AND "passkeyId" = :passkeyId AND "trackedKey" <> :exceptKey AND "endedBy" IS NULL`,
      { ownerKey: ownerKeyOf(owner), passkeyId, exceptKey },
    );
  }

  /** Drops the app's ids at once, as `endAll` of the port needs none. */
  async revokeAll(owner: Owner, tx: Transaction, exceptKey = ''): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'revocation', "sealedId" = NULL
       WHERE "ownerKey" = :ownerKey AND "trackedKey" <> :exceptKey AND "endedBy" IS NULL`,
      { ownerKey: ownerKeyOf(owner), exceptKey },
      tx,
    );
  }

  async markNotified(trackedKey: string): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_tracked_session" SET "sealedId" = NULL WHERE "trackedKey" = :trackedKey',
      { trackedKey },
    );
  }
}
