import { Injectable } from '@nestjs/common';
import { CredentialStore, type Credential, type NewCredential } from './credential.store.js';
import { Database, type Transaction } from './database.js';
import { keyOf, ownerKeyOf, type Owner } from './keys.js';
import { ACCOUNTS } from './tables/account.table.js';
import { CREDENTIALS } from './tables/credential.table.js';
import { SPENT_CHALLENGES } from './tables/spent-challenge.table.js';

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
    const options = { columns: ['ownerKey' as const, 'userHandle' as const] };
    const accounts = await this.db.find(ACCOUNTS, { userHandle }, tx, options);
    // Two tenants may each have had a user 7. That matters only if they share an RP ID.
    const anyOf = rpId === null ? [{ tenant }] : [{ tenant }, { rpId }];
    const keys = await this.db.find(CREDENTIALS, { userHandle, anyOf }, tx, options);
    // Compared again here, because MySQL ignores letter case.
    return [...accounts, ...keys].some(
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
    await this.db.delete(CREDENTIALS, { id: stored.id }, tx);
    return 'handle_taken';
  }

  /** Keeps the handle for this user until `tx` ends. False if it is another user's. */
  async claim(filing: Filing, tx: Transaction): Promise<boolean> {
    await this.lock(filing, tx);
    return !(await this.isAnothers(filing, tx));
  }

  /** Keeps others from giving out the handle until `tx` ends. Ask `isAnothers` after it. */
  private async lock(filing: Filing, tx: Transaction): Promise<void> {
    // A unique key on the handle would refuse a user's second key, and rows of format 1. A row that
    // is inserted and deleted again serves as a lock: the same insert cannot pass until `tx` has ended.
    const challengeKey = keyOf('user-handle', filing.userHandle);
    await this.db.insert(SPENT_CHALLENGES, { challengeKey, keepUntil: 0 }, tx);
    await this.db.delete(SPENT_CHALLENGES, { challengeKey }, tx);
  }

  /** Gives an imported key the handle that it presented. False if that is another user's. */
  learn(key: Filing & { id: string }): Promise<boolean> {
    const { id, userHandle } = key;
    const unknown = { userHandle: null };
    return this.db.transaction(async (tx) => {
      // Locks the key, so that of many first sign-ins at once only one goes on.
      if ((await this.db.update(CREDENTIALS, { id, ...unknown }, unknown, tx)) === 0) return true;
      if (!(await this.claim(key, tx))) return false;
      await this.db.update(CREDENTIALS, { id }, { userHandle }, tx);
      return true;
    });
  }
}
