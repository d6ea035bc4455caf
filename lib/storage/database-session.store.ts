import type { AccountStateStore, SessionWithState } from './account-state.store.js';
import { BATCH_SIZE, type NextBatch } from './batches.js';
import { is } from './conditions.js';
import type { Database, Transaction } from './database.js';
import { isRowId, ownerKeyOf, type Owner } from './keys.js';
import {
  isAmong,
  type SessionFilter,
  type SessionStore,
  type StoredSession,
} from './session.store.js';
import { SharedReads } from './shared-reads.js';
import { SESSIONS } from './tables/session.table.js';

const NEWEST = { orderBy: ['authenticatedAt'], isDescending: true, limit: BATCH_SIZE } as const;

export class DatabaseSessionStore implements SessionStore {
  private readonly shared?: SharedReads<SessionWithState>;

  constructor(
    private readonly db: Database,
    private readonly states: AccountStateStore,
    sharesReads: boolean,
  ) {
    const read = (tokenKeys: string[]) => states.ofSessions(tokenKeys);
    if (sharesReads && db.canShareReads)
      this.shared = new SharedReads(read, ({ session }) => session.tokenKey);
  }

  async add(session: StoredSession): Promise<void> {
    await this.db.insert(SESSIONS, session);
  }

  async find(tokenKey: string, tenant: string): ReturnType<SessionStore['find']> {
    if (this.shared) return this.shared.find(tokenKey, tenant);
    return (await this.states.ofSessions([tokenKey]))[0];
  }

  async findById(owner: Owner, id: string): Promise<StoredSession | undefined> {
    const rows = isRowId(id) ? await this.db.find(SESSIONS, { id }) : [];
    return rows.find(({ ownerKey }) => ownerKey === ownerKeyOf(owner));
  }

  list(owner: Owner): Promise<StoredSession[]> {
    return this.db.find(SESSIONS, { ownerKey: ownerKeyOf(owner) }, undefined, NEWEST);
  }

  async replace(tokenKey: string, next: StoredSession): Promise<boolean> {
    const fields = {
      tokenKey: next.tokenKey,
      expiresAt: next.expiresAt,
      lastSeenAt: next.lastSeenAt,
    };
    return (await this.db.update(SESSIONS, { tokenKey, ownerKey: next.ownerKey }, fields)) === 1;
  }

  async remove(tokenKey: string): Promise<void> {
    await this.db.delete(SESSIONS, { tokenKey });
  }

  async removeOne({ id }: StoredSession, tx?: Transaction): Promise<void> {
    await this.db.delete(SESSIONS, { id }, tx);
  }

  async removeAll(filter: SessionFilter): Promise<NextBatch | undefined> {
    const newest = await this.list(filter);
    await this.removeEach(newest.filter((session) => isAmong(filter, session)));
    if (newest.length < BATCH_SIZE) return undefined;
    const { passkeyId, exceptId = '' } = filter;
    const older = {
      ownerKey: ownerKeyOf(filter),
      authenticatedAt: is({ atMost: newest.at(-1)!.authenticatedAt }),
      id: is({ not: exceptId }),
      ...(passkeyId !== undefined && { passkeyId }),
    };
    return async () => this.removeEach(await this.db.find(SESSIONS, older, undefined, NEWEST));
  }

  /** By id, as a refresh may replace a token meanwhile. False if there were none. */
  private async removeEach(sessions: StoredSession[]): Promise<boolean> {
    const ids = sessions.map(({ id }) => id);
    return ids.length > 0 && (await this.db.delete(SESSIONS, { id: is({ oneOf: ids }) })) > 0;
  }
}
