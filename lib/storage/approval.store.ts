import { Injectable } from '@nestjs/common';
import type { Credential } from './credential.store.js';
import { Database, type Transaction } from './database.js';
import { APPROVALS, type ApprovalRow } from './tables/approval.table.js';
import { isRowId, newRowId, ownedBy, ownerKeyOf, type Owner } from './keys.js';

export type Approval = ApprovalRow;
type NewApproval = Pick<Approval, 'actionKey' | 'content' | 'expiresAt' | 'keepUntil'>;
type Confirmation = Pick<Approval, 'evidence' | 'keepUntil' | 'passkeyId'>;

/** Each change of status is one conditional statement, so of two that race, one wins. */
@Injectable()
export class ApprovalStore {
  constructor(private readonly db: Database) {}

  async add(owner: Owner, fields: NewApproval, tx: Transaction): Promise<Approval> {
    const row: Approval = {
      ...fields,
      ...ownedBy(owner),
      id: newRowId(),
      status: 'pending',
      evidence: null,
      passkeyId: null,
      createdAt: Date.now(),
    };
    await this.db.insert(APPROVALS, row, tx);
    return row;
  }

  /** Finds only the owner's. One that is pending past its time becomes expired here. */
  async find(owner: Owner, id: string): Promise<Approval | undefined> {
    if (!isRowId(id)) return undefined;
    const [row] = await this.db.select<{ a: Approval }>(
      'SELECT a.* FROM "passkey_approval" a WHERE a."id" = :id AND a."ownerKey" = :ownerKey',
      { id, ownerKey: ownerKeyOf(owner) },
    );
    if (row?.a.status !== 'pending' || row.a.expiresAt > Date.now()) return row?.a;
    await this.db.change(
      `UPDATE "passkey_approval" SET "status" = 'expired' WHERE "id" = :id AND "status" = 'pending'`,
      { id },
    );
    return this.find(owner, id);
  }

  /** Oldest first. */
  async listPending(owner: Owner, tx?: Transaction): Promise<Approval[]> {
    const rows = await this.db.select<{ a: Approval }>(
      `SELECT a.* FROM "passkey_approval" a
       WHERE a."ownerKey" = :ownerKey AND a."status" = 'pending' AND a."expiresAt" > :now`,
      { ownerKey: ownerKeyOf(owner), now: Date.now() },
      tx,
    );
    return rows.map(({ a }) => a).toSorted((a, b) => a.createdAt - b.createdAt);
  }

  /** The confirmed approvals for this action that can still be used. */
  async listApproved(owner: Owner, actionKey: string): Promise<Approval[]> {
    const rows = await this.db.select<{ a: Approval }>(
      `SELECT a.* FROM "passkey_approval" a WHERE a."ownerKey" = :ownerKey AND a."status" = 'approved'
       AND a."actionKey" = :actionKey AND a."expiresAt" > :now`,
      { ownerKey: ownerKeyOf(owner), actionKey, now: Date.now() },
    );
    return rows.map(({ a }) => a);
  }

  async approve({ id }: Approval, confirmation: Confirmation, tx: Transaction): Promise<boolean> {
    const changed = await this.db.change(
      `UPDATE "passkey_approval"
       SET "status" = 'approved', "evidence" = :evidence, "keepUntil" = :keepUntil, "passkeyId" = :passkeyId
       WHERE "id" = :id AND "status" = 'pending' AND "expiresAt" > :now`,
      { ...confirmation, id, evidence: JSON.stringify(confirmation.evidence), now: Date.now() },
      tx,
    );
    return changed === 1;
  }

  /** Also takes back a confirmation that has not been used, with its evidence. */
  async deny({ id }: Approval, keepUntil: number, tx: Transaction): Promise<boolean> {
    const changed = await this.db.change(
      `UPDATE "passkey_approval" SET "status" = 'denied', "evidence" = NULL, "keepUntil" = :keepUntil
       WHERE "id" = :id AND "status" IN ('pending', 'approved') AND "expiresAt" > :now`,
      { id, keepUntil, now: Date.now() },
      tx,
    );
    return changed === 1;
  }

  async use(owner: Owner, id: string, actionKey: string): Promise<boolean> {
    if (!isRowId(id)) return false;
    const changed = await this.db.change(
      `UPDATE "passkey_approval" SET "status" = 'used'
       WHERE "id" = :id AND "ownerKey" = :ownerKey AND "actionKey" = :actionKey
         AND "status" = 'approved' AND "expiresAt" > :now`,
      { id, ownerKey: ownerKeyOf(owner), actionKey, now: Date.now() },
    );
    return changed === 1;
  }

  /** Also those that our clock calls expired, as another instance's may not. */
  async expireUnused(owner: Owner, tx: Transaction): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_approval" SET "status" = 'expired'
       WHERE "ownerKey" = :ownerKey AND "status" IN ('pending', 'approved')`,
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }

  /** A row of format 1 names no key, so it expires with any. */
  async expireConfirmedBy(key: Credential, tx: Transaction): Promise<void> {
    await this.db.change(
      `UPDATE "passkey_approval" SET "status" = 'expired'
       WHERE "ownerKey" = :ownerKey AND "status" = 'approved'
         AND ("passkeyId" = :passkeyId OR "passkeyId" IS NULL)`,
      { ownerKey: key.ownerKey, passkeyId: key.id },
      tx,
    );
  }

  async removeUnused(owner: Owner, tx: Transaction): Promise<void> {
    await this.db.change(
      `DELETE FROM "passkey_approval" WHERE "ownerKey" = :ownerKey AND "status" <> 'used'`,
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }
}
