import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { EventPublisher } from '../../events/event-publisher.js';
import { DAY } from '../../model/durations.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Revocation } from '../../sessions/revocation.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import { AccountStore } from '../../storage/account.store.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
import { Database } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { toApproval, type Action } from './approval-content.js';
import type { PasskeyApprovalEvidence } from './approval.types.js';
import { ApprovalSettings } from './approvals.options.js';

/** The decision may be made on another instance, so waiting means reading again. */
const POLL_MS = 500;
const KEEP_UNCONFIRMED_MS = DAY;

/** The life of an approval, for the guard, the routes and server code alike. */
@Injectable()
export class ApprovalLifecycle implements OnModuleDestroy {
  private isClosing = false;

  constructor(
    private readonly settings: ApprovalSettings,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly approvals: ApprovalStore,
    private readonly revocation: Revocation,
    private readonly events: EventPublisher,
  ) {}

  onModuleDestroy(): void {
    this.isClosing = true;
  }

  /** With `session`, a request asks. It shares a pending approval for the same action. */
  async open(
    { tenant, userId }: Owner,
    action: Action,
    session?: PasskeySession,
  ): Promise<Approval> {
    const owner = { tenant, userId };
    await this.accounts.ensure(owner);
    const { approval, isNew } = await this.db.transaction(async (tx) => {
      await (session ? this.revocation.lockFor(session, tx) : this.accounts.lock(owner, tx));
      const pending = await this.approvals.listPending(owner, tx);
      const same = session && pending.find(({ actionKey }) => actionKey === action.actionKey);
      if (same) return { approval: same, isNew: false };
      if (pending.length >= this.settings.maxPendingPerUser) {
        throw new PasskeyException('too_many_approvals');
      }
      const expiresAt = Date.now() + this.settings.ttlMs;
      const fields = { ...action, expiresAt, keepUntil: expiresAt + KEEP_UNCONFIRMED_MS };
      return { approval: await this.approvals.add(owner, fields, tx), isNew: true };
    });
    if (isNew)
      this.events.publish('passkey.approval_requested', { ...owner, approvalId: approval.id });
    return approval;
  }

  /** Another user's approval is a 404. */
  async get(owner: Owner, id: string): Promise<Approval> {
    const approval = await this.approvals.find(owner, id);
    if (!approval) throw new PasskeyException('approval_not_found');
    return approval;
  }

  /** Resolves when the approval is no longer pending, or the time is up, or nobody is listening. */
  async wait(
    owner: Owner,
    id: string,
    waitMs: number,
    isAbandoned = () => false,
  ): Promise<Approval> {
    const until = performance.now() + waitMs;
    let approval = await this.get(owner, id);
    while (approval.status === 'pending' && performance.now() < until) {
      await sleep(Math.min(POLL_MS, until - performance.now()));
      if (this.isClosing || isAbandoned()) break;
      approval = await this.get(owner, id);
    }
    return approval;
  }

  /** `passkeyId` is the key that signed `evidence`, in `session`. */
  async approve(
    approval: Approval,
    session: PasskeySession,
    passkeyId: string,
    evidence: PasskeyApprovalEvidence,
  ): Promise<Approval> {
    const keepUntil = Math.max(Date.now() + this.settings.evidenceTtlMs, approval.expiresAt);
    const isApproved = await this.db.transaction(async (tx) => {
      await this.revocation.lockFor(session, tx, passkeyId);
      return this.approvals.approve(approval, { evidence, keepUntil, passkeyId }, tx);
    });
    if (!isApproved) throw new PasskeyException('approval_not_pending');
    return this.announce(approval, 'approved');
  }

  /** Works until the approval is used, so that the user can take a confirmation back. */
  async deny(approval: Approval): Promise<Approval> {
    if (await this.approvals.deny(approval, approval.expiresAt + KEEP_UNCONFIRMED_MS)) {
      return this.announce(approval, 'denied');
    }
    throw notPending(await this.get(approval, approval.id));
  }

  private announce(approval: Approval, status: 'approved' | 'denied'): Approval {
    const { tenant, userId, id: approvalId } = approval;
    this.events.publish('passkey.approval_decided', { tenant, userId, approvalId, status });
    return { ...approval, status };
  }
}

export const notPending = (approval: Approval): PasskeyException =>
  new PasskeyException('approval_not_pending', { details: { approval: toApproval(approval) } });
