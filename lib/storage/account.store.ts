import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { PasskeyException } from '../model/passkey.exception.js';
import { Database, type Transaction } from './database.js';
import { PasskeyAccountEntity, type KeptSession } from './entities/account.entity.js';
import { ownedBy, ownerKeyOf, type Owner } from './keys.js';

const OWNED_TABLES = [
  'passkey_session',
  'passkey_token',
  'passkey_recovery_code',
  'passkey_approval',
  'passkey_account',
];

export const newUserHandle = (): string => randomBytes(32).toString('base64url');

@Injectable()
export class AccountStore {
  constructor(private readonly db: Database) {}

  async find(owner: Owner, tx?: Transaction): Promise<PasskeyAccountEntity | undefined> {
    const [row] = await this.db.select<{ a: PasskeyAccountEntity }>(
      'SELECT a.* FROM "passkey_account" a WHERE a."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
    return row?.a;
  }

  /** False if the owner has an account already. */
  create(owner: Owner, userHandle: string, tx?: Transaction): Promise<boolean> {
    const row = {
      userHandle,
      sessionsEndedAt: null,
      keptSession: null,
      heldAt: null,
      createdAt: Date.now(),
    };
    return this.db.insert(PasskeyAccountEntity, { ...ownedBy(owner), ...row }, tx);
  }

  /** A user of the app's own table gets an account when we first hold something on them. */
  async ensure(owner: Owner): Promise<PasskeyAccountEntity> {
    const existing = await this.find(owner);
    if (existing) return existing;
    await this.create(owner, newUserHandle());
    return orGone(await this.find(owner));
  }

  /** Makes other transactions on this user wait for `tx`. An UPDATE locks on every database. */
  async lock(owner: Owner, tx: Transaction): Promise<PasskeyAccountEntity> {
    await this.awaitChanges(owner, tx);
    return orGone(await this.find(owner, tx));
  }

  /** Returns once a transaction that holds this user's lock has ended. */
  async awaitChanges(owner: Owner, tx?: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "createdAt" = "createdAt" WHERE "ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }

  async setHeld(
    { ownerKey }: PasskeyAccountEntity,
    isHeld: boolean,
    tx: Transaction,
  ): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "heldAt" = :heldAt WHERE "ownerKey" = :ownerKey',
      { ownerKey, heldAt: isHeld ? Date.now() : null },
      tx,
    );
  }

  async markSessionsEnded(account: PasskeyAccountEntity, tx: Transaction): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_account" SET "sessionsEndedAt" = :at, "keptSession" = NULL
       WHERE "ownerKey" = :ownerKey`,
      { ownerKey: account.ownerKey, at: Math.max(Date.now(), account.sessionsEndedAt ?? 0) },
      tx,
    );
  }

  async keepSession(
    account: PasskeyAccountEntity,
    kept: KeptSession | null,
    tx: Transaction,
  ): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_account" SET "keptSession" = :kept WHERE "ownerKey" = :ownerKey',
      { ownerKey: account.ownerKey, kept: kept && JSON.stringify(kept) },
      tx,
    );
  }

  /** Deletes the account and every row that it owns, once `CredentialStore` has removed its keys. */
  async erase({ ownerKey }: PasskeyAccountEntity, tx: Transaction): Promise<void> {
    for (const table of OWNED_TABLES) {
      await this.db.change(`DELETE FROM "${table}" WHERE "ownerKey" = :ownerKey`, { ownerKey }, tx);
    }
  }
}

function orGone(account: PasskeyAccountEntity | undefined): PasskeyAccountEntity {
  if (!account) throw new PasskeyException('user_not_found');
  return account;
}
