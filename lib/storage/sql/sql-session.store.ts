import { STATE_COLUMNS, stateRowsOf, type StateRecord } from '../account-state.store.js';
import type { Database, Transaction } from '../database.js';
import { ownerKeyOf, type Owner } from '../keys.js';
import type { SessionFilter, SessionStore, StoredSession } from '../session.store.js';
import { SharedReads } from '../shared-reads.js';
import { SESSIONS } from '../tables/session.table.js';

const FIND = `
  SELECT s.*, ${STATE_COLUMNS} FROM "passkey_session" s
  LEFT JOIN "passkey_account" a ON a."ownerKey" = s."ownerKey"
  LEFT JOIN "passkey_credential" c ON c."id" = s."passkeyId"
  LEFT JOIN "passkey_user" u ON u."id" = s."userId"
  WHERE s."tokenKey" IN`;

type Found = StateRecord & { s: StoredSession };

export class SqlSessionStore implements SessionStore {
  private readonly read = (list: string, keys: Record<string, string>) =>
    this.db.select<Found>(`${FIND} (${list})`, keys);
  private readonly shared?: SharedReads<Found>;

  constructor(
    private readonly db: Database,
    sharesReads: boolean,
  ) {
    // Requests that share a read go on in step. On SQLite's one connection, that would mix up the
    // app's transactions.
    if (sharesReads && db.dialect !== 'sqlite')
      this.shared = new SharedReads(this.read, ({ s }) => s.tokenKey);
  }

  async add(session: StoredSession): Promise<void> {
    await this.db.insert(SESSIONS, session);
  }

  async find(tokenKey: string, tenant: string): ReturnType<SessionStore['find']> {
    const row = this.shared
      ? await this.shared.find(tokenKey, tenant)
      : (await this.read(':tokenKey', { tokenKey }))[0];
    return row && { session: row.s, stateRows: stateRowsOf([row], row.s) };
  }

  async list(owner: Owner): Promise<StoredSession[]> {
    const rows = await this.db.select<{ s: StoredSession }>(
      'SELECT s.* FROM "passkey_session" s WHERE s."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
    );
    return rows.map(({ s }) => s);
  }

  async replace(tokenKey: string, next: StoredSession): Promise<boolean> {
    const changed = await this.db.change(
      `UPDATE "passkey_session"
       SET "tokenKey" = :nextKey, "expiresAt" = :expiresAt, "lastSeenAt" = :lastSeenAt
       WHERE "tokenKey" = :tokenKey`,
      { tokenKey, nextKey: next.tokenKey, expiresAt: next.expiresAt, lastSeenAt: next.lastSeenAt },
    );
    return changed === 1;
  }

  async remove(tokenKey: string): Promise<void> {
    await this.db.change('DELETE FROM "passkey_session" WHERE "tokenKey" = :tokenKey', {
      tokenKey,
    });
  }

  async removeOne({ ownerKey, id }: StoredSession, tx?: Transaction): Promise<void> {
    await this.db.change(
      'DELETE FROM "passkey_session" WHERE "ownerKey" = :ownerKey AND "id" = :id',
      { ownerKey, id },
      tx,
    );
  }

  async removeAll({ passkeyId, exceptId = '', ...owner }: SessionFilter): Promise<void> {
    await this.db.change(
      `DELETE FROM "passkey_session" WHERE "ownerKey" = :ownerKey AND "id" <> :exceptId
       ${passkeyId === undefined ? '' : 'AND "passkeyId" = :passkeyId'}`,
      { ownerKey: ownerKeyOf(owner), exceptId, passkeyId: passkeyId ?? null },
    );
  }
}
