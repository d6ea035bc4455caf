import { Injectable } from '@nestjs/common';
import { CredentialStore, type Credential, type NewCredential } from './credential.store.js';
import { Database, type Transaction } from './database.js';
import { keyOf, ownerKeyOf, type Owner } from './keys.js';
import type { AccountRow } from './tables/account.table.js';
import { DELETE_SPENT, SPENT_CHALLENGES } from './tables/spent-challenge.table.js';

/** A key's owner, and where the password manager files the key. */
type Filing = Owner & { userHandle: string; rpId: string | null };

/**
 * Keeps a handle that comes from outside to one user. A password manager files passkeys by handle,
 * so one user's list of accepted keys would otherwise delete the other's.
 */
@Injectable()
export class UserHandleStore {
  constructor(
    private readonly db: Database,
    private readonly credentials: CredentialStore,
  ) {}

  async isAnothers(filing: Filing, tx?: Transaction): Promise<boolean> {
    const { userHandle, tenant, rpId } = filing;
    const accounts = await this.db.select<{ a: AccountRow }>(
      'SELECT a."ownerKey", a."userHandle" FROM "passkey_account" a WHERE a."userHandle" = :userHandle',
      { userHandle },
      tx,
    );
    // Two tenants may each have had a user 7. That matters only if they share an RP ID.
    const keys = await this.db.select<{ c: Credential }>(
      `SELECT c."ownerKey", c."userHandle" FROM "passkey_credential" c
       WHERE c."userHandle" = :userHandle AND (c."tenant" = :tenant OR c."rpId" = :rpId)`,
      { userHandle, tenant, rpId },
      tx,
    );
    // Compared again here, because MySQL ignores letter case.
    return [...accounts.map(({ a }) => a), ...keys.map(({ c }) => c)].some(
      (row) => row.userHandle === userHandle && row.ownerKey !== ownerKeyOf(filing),
    );
  }

  /** Stores a key from another system, unless its ID is known or its handle is another user's. */
  async addKey(
    owner: Owner,
    key: NewCredential,
    tx: Transaction,
  ): Promise<Credential | 'id_taken' | 'handle_taken'> {
    const filing = key.userHandle && { ...owner, userHandle: key.userHandle, rpId: key.rpId };
    if (filing) await this.lock(filing, tx);
    // The insert comes first: on MySQL, imports that each began with a locking read would deadlock.
    const stored = await this.credentials.add(owner, key, tx);
    if (!stored) return 'id_taken';
    if (!filing || !(await this.isAnothers(filing, tx))) return stored;
    await this.credentials.discard(stored, tx);
    return 'handle_taken';
  }

  /** Keeps others from giving out the handle until `tx` ends. Ask `isAnothers` after it. */
  private async lock(filing: Filing, tx: Transaction): Promise<void> {
    // A unique key on the handle would refuse a user's second key, and rows of format 1. A row that
    // is inserted and deleted again serves as a lock: the same insert waits until `tx` has ended.
    const lock = { challengeKey: keyOf('user-handle', filing.userHandle), keepUntil: 0 };
    await this.db.insert(SPENT_CHALLENGES, lock, tx);
    await this.db.change(DELETE_SPENT, lock, tx);
  }

  /** Gives an imported key the handle that it presented. False if that is another user's. */
  learn(key: Filing & { id: string }): Promise<boolean> {
    return this.db.transaction(async (tx) => {
      // Locks the key, so that of many first sign-ins at once only one goes on.
      const unknown = await this.db.change(
        'UPDATE "passkey_credential" SET "userHandle" = NULL WHERE "id" = :id AND "userHandle" IS NULL',
        { id: key.id },
        tx,
      );
      if (unknown === 0) return true;
      await this.lock(key, tx);
      if (await this.isAnothers(key, tx)) return false;
      await this.db.change(
        'UPDATE "passkey_credential" SET "userHandle" = :userHandle WHERE "id" = :id',
        { id: key.id, userHandle: key.userHandle },
        tx,
      );
      return true;
    });
  }
}
