import { Injectable } from '@nestjs/common';
import { DAY, REVOKED_FOR_MS } from '../model/durations.js';
import { BATCH_SIZE } from './batches.js';
import { is, Raise, type Where } from './conditions.js';
import { Database, type Transaction } from './database.js';
import { isRowId, keyOf, newRowId, ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { TRACKED_SESSIONS, type TrackedSessionRow } from './tables/tracked-session.table.js';

export type TrackedSession = TrackedSessionRow;
type NewSession = Omit<TrackedSession, 'keepUntil' | 'signedOutUpTo' | 'awaitingKey'>;

/** A row stays this long after its session's final expiry. No link that the session made lasts longer. */
const KEEP_MS = 30 * DAY;

/** Postgres follows the index only if `endedBy` is named here, though it is null in every row. */
const NEWEST = {
  orderBy: ['endedBy', 'authenticatedAt'],
  isDescending: true,
  limit: BATCH_SIZE,
} as const;

/** An ended id stays refused, even if the app refreshes it past the `expiresAt` that it gave. */
const ended = (owner: Owner, endedBy: TrackedSession['endedBy']) => ({
  endedBy,
  keepUntil: new Raise(Date.now() + REVOKED_FOR_MS),
  awaitingKey: ownerKeyOf(owner),
});

const NOTIFIED = { sealedId: null, awaitingKey: null };

export const trackedKeyOf = ({ tenant, userId }: Owner, id: string | number): string =>
  keyOf('tracked-session', tenant, userId, String(id));

/** For an id of which we hold no row, and so no proof. */
export const signedOutRow = (owner: Owner, id: string): NewSession => ({
  trackedKey: trackedKeyOf(owner, id),
  id: newRowId(),
  ...ownedBy(owner),
  sealedId: null,
  method: '',
  passkeyId: null,
  userVerified: false,
  authenticatedAt: 0,
  expiresAt: Date.now() + REVOKED_FOR_MS,
  endedBy: 'sign-out',
  device: null,
  ip: null,
});

@Injectable()
export class TrackedSessionStore {
  constructor(private readonly db: Database) {}

  /** False if the id is known already: a row is never overwritten. */
  add(session: NewSession, tx?: Transaction): Promise<boolean> {
    return this.db.insert(TRACKED_SESSIONS, rowOf(session, null), tx);
  }

  /** Signs an untracked id out, for its sign-ins up to a time. It replaces an earlier such row. */
  addSignedOut(session: NewSession, upTo: number, tx: Transaction): Promise<void> {
    const row = { ...rowOf(session, upTo), awaitingKey: session.ownerKey };
    return this.db.upsert(TRACKED_SESSIONS, row, tx);
  }

  async findByKeys(trackedKeys: string[], tx?: Transaction): Promise<TrackedSession[]> {
    if (trackedKeys.length === 0) return [];
    return this.db.find(TRACKED_SESSIONS, { trackedKey: is({ oneOf: trackedKeys }) }, tx);
  }

  async findById(owner: Owner, id: string): Promise<TrackedSession | undefined> {
    const rows = isRowId(id) ? await this.db.find(TRACKED_SESSIONS, { id }) : [];
    return rows.find(({ ownerKey }) => ownerKey === ownerKeyOf(owner));
  }

  /** A batch of the rows that are not marked as ended, newest first. Expired ones too. */
  listUnmarked(owner: Owner, where?: Where<typeof TRACKED_SESSIONS>, tx?: Transaction) {
    const unmarked = { ...where, ownerKey: ownerKeyOf(owner), endedBy: null };
    return this.db.find(TRACKED_SESSIONS, unmarked, tx, NEWEST);
  }

  /** A batch with the ended sessions that the app has yet to hear of, and perhaps others. */
  async listAwaiting(owner: Owner): Promise<TrackedSession[]> {
    const [ownerKey, batch] = [ownerKeyOf(owner), { limit: BATCH_SIZE }];
    // Release 1.1 writes no `awaitingKey`, so all the rows are read where they fit into a batch.
    const all = await this.db.find(TRACKED_SESSIONS, { ownerKey }, undefined, batch);
    if (all.length < BATCH_SIZE) return all;
    return this.db.find(TRACKED_SESSIONS, { awaitingKey: ownerKey }, undefined, batch);
  }

  /** False if the session had ended already. */
  async signOut(owner: Owner, trackedKey: string): Promise<boolean> {
    const where = { trackedKey, endedBy: null };
    return (await this.db.update(TRACKED_SESSIONS, where, ended(owner, 'sign-out'))) === 1;
  }

  async revoke(row: TrackedSession, tx: Transaction): Promise<void> {
    const { trackedKey } = row;
    await this.db.update(TRACKED_SESSIONS, { trackedKey }, ended(row, 'revocation'), tx);
  }

  /** Leaves a row that has ended meanwhile. Set `isForEndAll` if the app needs none of the ids. */
  async revokeEach(rows: TrackedSession[], { isForEndAll = false } = {}, tx?: Transaction) {
    if (!rows[0]) return;
    const where = { trackedKey: is({ oneOf: rows.map((row) => row.trackedKey) }), endedBy: null };
    const fields = { ...ended(rows[0], 'revocation'), ...(isForEndAll && NOTIFIED) };
    await this.db.update(TRACKED_SESSIONS, where, fields, tx);
  }

  async markNotified(trackedKey: string): Promise<void> {
    await this.db.update(TRACKED_SESSIONS, { trackedKey }, NOTIFIED);
  }
}

const rowOf = (session: NewSession, signedOutUpTo: number | null): TrackedSession => ({
  ...session,
  signedOutUpTo,
  awaitingKey: null,
  keepUntil: session.expiresAt + KEEP_MS,
});
