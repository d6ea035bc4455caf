import { Injectable } from '@nestjs/common';
import { DAY, REVOKED_FOR_MS } from '../model/durations.js';
import { is, Raise, unexpired } from './conditions.js';
import { Database, type Transaction } from './database.js';
import { keyOf, ownerKeyOf, type Owner } from './keys.js';
import { TRACKED_SESSIONS, type TrackedSessionRow } from './tables/tracked-session.table.js';

export type TrackedSession = TrackedSessionRow;
type NewSession = Omit<TrackedSession, 'keepUntil' | 'signedOutUpTo'>;

/** A row stays this long after its session's final expiry. No link that the session made lasts longer. */
const KEEP_MS = 30 * DAY;

/** An ended id stays refused, even if the app refreshes it past the `expiresAt` that it gave. */
const ended = (endedBy: TrackedSession['endedBy']) => ({
  endedBy,
  keepUntil: new Raise(Date.now() + REVOKED_FOR_MS),
});

const goingOn = (owner: Owner, exceptKey: string) => ({
  ownerKey: ownerKeyOf(owner),
  trackedKey: is({ not: exceptKey }),
  endedBy: null,
});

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
  list(owner: Owner): Promise<TrackedSession[]> {
    const where = { ownerKey: ownerKeyOf(owner), ...unexpired() };
    return this.db.find(TRACKED_SESSIONS, where);
  }

  /** False if the session had ended already. */
  async signOut(trackedKey: string): Promise<boolean> {
    const where = { trackedKey, endedBy: null };
    return (await this.db.update(TRACKED_SESSIONS, where, ended('sign-out'))) === 1;
  }

  async revoke(trackedKey: string, tx: Transaction): Promise<void> {
    await this.db.update(TRACKED_SESSIONS, { trackedKey }, ended('revocation'), tx);
  }

  async revokeStartedBy(owner: Owner, passkeyId: string, exceptKey = ''): Promise<void> {
    const where = { ...goingOn(owner, exceptKey), passkeyId };
    await this.db.update(TRACKED_SESSIONS, where, ended('revocation'));
  }

  /** Drops the app's ids at once, as `endAll` of the port needs none. */
  async revokeAll(owner: Owner, tx: Transaction, exceptKey = ''): Promise<void> {
    const fields = { ...ended('revocation'), sealedId: null };
    await this.db.update(TRACKED_SESSIONS, goingOn(owner, exceptKey), fields, tx);
  }

  async markNotified(trackedKey: string): Promise<void> {
    await this.db.update(TRACKED_SESSIONS, { trackedKey }, { sealedId: null });
  }
}

const rowOf = (session: NewSession, signedOutUpTo: number | null): TrackedSession => ({
  ...session,
  signedOutUpTo,
  keepUntil: session.expiresAt + KEEP_MS,
});
