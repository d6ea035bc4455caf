import { Injectable } from '@nestjs/common';
import { DAY, REVOKED_FOR_MS } from '../model/durations.js';
import { Database, type Transaction } from './database.js';
import { keyOf, ownerKeyOf, type Owner } from './keys.js';
import { TRACKED_SESSIONS, type TrackedSessionRow } from './tables/tracked-session.table.js';

export type TrackedSession = TrackedSessionRow;
type NewSession = Omit<TrackedSession, 'keepUntil' | 'signedOutUpTo'>;

/** A row stays this long after its session's final expiry. No link that the session made lasts longer. */
const KEEP_MS = 30 * DAY;

/** An ended id stays refused, even if the app refreshes it past the `expiresAt` that it gave. */
const KEEP_ENDED = `"keepUntil" = CASE WHEN "keepUntil" < :keepUntil THEN :keepUntil ELSE "keepUntil" END`;
const keepEnded = () => ({ keepUntil: Date.now() + REVOKED_FOR_MS });

export const trackedKeyOf = ({ tenant, userId }: Owner, id: string | number): string =>
  keyOf('tracked-session', tenant, userId, String(id));

@Injectable()
export class TrackedSessionStore {
  constructor(private readonly db: Database) {}

  /** False if the id is known already: a row is never overwritten. */
  add(session: NewSession, tx: Transaction): Promise<boolean> {
    return this.db.insert(TRACKED_SESSIONS, rowOf(session, null), tx);
  }

  /** Signs an untracked id out, for its sign-ins up to a time. It replaces an earlier such row. */
  addSignedOut(session: NewSession, upTo: number, tx: Transaction): Promise<void> {
    return this.db.upsert(TRACKED_SESSIONS, rowOf(session, upTo), tx);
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
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'sign-out', ${KEEP_ENDED}
       WHERE "trackedKey" = :trackedKey AND "endedBy" IS NULL`,
      { trackedKey, ...keepEnded() },
    );
    return changed === 1;
  }

  async revoke(trackedKey: string, tx: Transaction): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'revocation', ${KEEP_ENDED}
       WHERE "trackedKey" = :trackedKey`,
      { trackedKey, ...keepEnded() },
      tx,
    );
  }

  async revokeStartedBy(owner: Owner, passkeyId: string, exceptKey = ''): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'revocation', ${KEEP_ENDED}
       WHERE "ownerKey" = :ownerKey AND "passkeyId" = :passkeyId
         AND "trackedKey" <> :exceptKey AND "endedBy" IS NULL`,
      { ownerKey: ownerKeyOf(owner), passkeyId, exceptKey, ...keepEnded() },
    );
  }

  /** Drops the app's ids at once, as `endAll` of the port needs none. */
  async revokeAll(owner: Owner, tx: Transaction, exceptKey = ''): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_tracked_session" SET "endedBy" = 'revocation', "sealedId" = NULL, ${KEEP_ENDED}
       WHERE "ownerKey" = :ownerKey AND "trackedKey" <> :exceptKey AND "endedBy" IS NULL`,
      { ownerKey: ownerKeyOf(owner), exceptKey, ...keepEnded() },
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

const rowOf = (session: NewSession, signedOutUpTo: number | null): TrackedSession => ({
  ...session,
  signedOutUpTo,
  keepUntil: session.expiresAt + KEEP_MS,
});
