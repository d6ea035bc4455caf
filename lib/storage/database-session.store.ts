import type { AccountStateStore, SessionWithState } from './account-state.store.js';
import { is } from './conditions.js';
import type { Database, Transaction } from './database.js';
import { ownerKeyOf, type Owner } from './keys.js';
import type { SessionFilter, SessionStore, StoredSession } from './session.store.js';
import { SharedReads } from './shared-reads.js';
import { SESSIONS } from './tables/session.table.js';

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

  list(owner: Owner): Promise<StoredSession[]> {
    return this.db.find(SESSIONS, { ownerKey: ownerKeyOf(owner) });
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

  async removeOne({ ownerKey, id }: StoredSession, tx?: Transaction): Promise<void> {
    await this.db.delete(SESSIONS, { ownerKey, id }, tx);
  }

  async removeAll({ passkeyId, exceptId = '', ...owner }: SessionFilter): Promise<void> {
    await this.db.delete(SESSIONS, {
      ownerKey: ownerKeyOf(owner),
      id: is({ not: exceptId }),
      ...(passkeyId !== undefined && { passkeyId }),
    });
  }
}
