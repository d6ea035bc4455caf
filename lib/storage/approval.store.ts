import { Injectable } from '@nestjs/common';
import { deleteBatch, firstToExpire } from './batches.js';
import { is, unexpired } from './conditions.js';
import type { Credential } from './credential.store.js';
import { Database, type Transaction } from './database.js';
import { APPROVALS, type ApprovalRow, type ApprovalStatus } from './tables/approval.table.js';
import { isRowId, newRowId, ownedBy, ownerKeyOf, type Owner } from './keys.js';

export type Approval = ApprovalRow;
type NewApproval = Pick<Approval, 'actionKey' | 'content' | 'expiresAt' | 'keepUntil'>;
type Confirmation = Pick<Approval, 'evidence' | 'keepUntil' | 'passkeyId'>;

const UNUSED = is<ApprovalStatus>({ oneOf: ['pending', 'approved'] });

/** Each change of status is one conditional write, so of two that race, one wins. */
@Injectable()
export class ApprovalStore {
  constructor(private readonly db: Database) {}

  /** Beyond a batch of unused ones, the oldest expire, so that `expireUnused` stays quick. */
  async add(owner: Owner, fields: NewApproval, tx: Transaction): Promise<Approval> {
    const unused = { ownerKey: ownerKeyOf(owner), status: UNUSED };
    for (const id of await firstToExpire(this.db, APPROVALS, unused, tx))
      await this.db.update(APPROVALS, { id, status: UNUSED }, { status: 'expired' }, tx);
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
    const [row] = await this.db.find(APPROVALS, { id, ownerKey: ownerKeyOf(owner) });
    if (row?.status !== 'pending' || row.expiresAt > Date.now()) return row;
    await this.db.update(APPROVALS, { id, status: 'pending' }, { status: 'expired' });
    return this.find(owner, id);
  }

  /** Oldest first. */
  async listPending(owner: Owner, tx?: Transaction): Promise<Approval[]> {
    const where = { ownerKey: ownerKeyOf(owner), status: 'pending', ...unexpired() } as const;
    const rows = await this.db.find(APPROVALS, where, tx);
    return rows.toSorted((a, b) => a.createdAt - b.createdAt);
  }

  /** A confirmed approval for this action that can still be used. Without `id`, any such. */
  async findApproved(owner: Owner, actionKey: string, id?: string): Promise<Approval | undefined> {
    if (id !== undefined && !isRowId(id)) return undefined;
    const where = { ...usableFor(owner, actionKey), ...(id && { id }) };
    return (await this.db.find(APPROVALS, where, undefined, { limit: 1 }))[0];
  }

  async approve({ id }: Approval, confirmation: Confirmation, tx: Transaction): Promise<boolean> {
    const where = { id, status: 'pending', ...unexpired() } as const;
    return (
      (await this.db.update(APPROVALS, where, { ...confirmation, status: 'approved' }, tx)) === 1
    );
  }

  /** Also takes back a confirmation that has not been used, with its evidence. */
  async deny({ id }: Approval, keepUntil: number, tx: Transaction): Promise<boolean> {
    const denied = { status: 'denied', evidence: null, keepUntil } as const;
    return (
      (await this.db.update(APPROVALS, { id, status: UNUSED, ...unexpired() }, denied, tx)) === 1
    );
  }

  async use(owner: Owner, id: string, actionKey: string): Promise<boolean> {
    if (!isRowId(id)) return false;
    const where = { id, ...usableFor(owner, actionKey) };
    return (await this.db.update(APPROVALS, where, { status: 'used' })) === 1;
  }

  /** Also those that our clock calls expired, as another instance's may not. */
  async expireUnused(owner: Owner, tx: Transaction): Promise<void> {
    const where = { ownerKey: ownerKeyOf(owner), status: UNUSED };
    await this.db.update(APPROVALS, where, { status: 'expired' }, tx);
  }

  /** A row of format 1 names no key, so it expires with any. */
  async expireConfirmedBy({ id, ownerKey }: Credential, tx: Transaction): Promise<void> {
    const anyOf = [{ passkeyId: id }, { passkeyId: null }];
    const where = { ownerKey, status: 'approved', anyOf } as const;
    await this.db.update(APPROVALS, where, { status: 'expired' }, tx);
  }

  /** Call `expireUnused` first. What does not fit into one batch is left to the sweep. */
  async removeUnused(owner: Owner, tx: Transaction): Promise<void> {
    const status = is<ApprovalStatus>({ oneOf: ['denied', 'expired'] });
    await deleteBatch(this.db, APPROVALS, { ownerKey: ownerKeyOf(owner), status }, tx);
  }
}

const usableFor = (owner: Owner, actionKey: string) =>
  ({ ownerKey: ownerKeyOf(owner), status: 'approved', actionKey, ...unexpired() }) as const;
