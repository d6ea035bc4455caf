import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { EventPublisher } from '../../events/event-publisher.js';
import { DAY } from '../../model/durations.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { AccountStore } from '../../storage/account.store.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
import { Database } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { actionKeyOf } from './approval-content.js';
import type { PasskeyApprovalEvidence } from './approval.types.js';
import { ApprovalSettings } from './approvals.options.js';

/** The decision may be made on another instance, so waiting means reading again. */
const POLL_MS = 500;

/** The life of an approval, for the guard, the routes and server code alike. */
@Injectable()
export class ApprovalLifecycle implements OnModuleDestroy {
  private isClosing = false;

  constructor(
    private readonly settings: ApprovalSettings,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly approvals: ApprovalStore,
    private readonly events: EventPublisher,
  ) {}

  onModuleDestroy(): void {
    this.isClosing = true;
  }

  async open({ tenant, userId }: Owner, route: string, content: string): Promise<Approval> {
    const owner = { tenant, userId };
    await this.accounts.ensure(owner);
    const approval = await this.db.transaction(async (tx) => {
      await this.accounts.lock(owner, tx);
      if ((await this.approvals.listPending(owner, tx)).length >= this.settings.maxPendingPerUser) {
        throw new PasskeyException('too_many_approvals');
      }
      const expiresAt = Date.now() + this.settings.ttlMs;
      const fields = {
        actionKey: actionKeyOf(route, content),
        content,
        expiresAt,
        keepUntil: expiresAt + DAY,
      };
      return this.approvals.add(owner, fields, tx);
    });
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

  /** Approves with evidence, or denies without. */
  async decide(approval: Approval, evidence: PasskeyApprovalEvidence | null): Promise<Approval> {
    const status = evidence ? 'approved' : 'denied';
    const keepUntil = evidence
      ? Math.max(Date.now() + this.settings.evidenceTtlMs, approval.expiresAt)
      : approval.keepUntil;
    if (!(await this.approvals.decide(approval, { status, evidence, keepUntil }))) {
      throw new PasskeyException('approval_not_pending');
    }
    const { tenant, userId, id: approvalId } = approval;
    this.events.publish('passkey.approval_decided', { tenant, userId, approvalId, status });
    return { ...approval, status };
  }

  /** True once, for the owner, route and content that were approved. A mismatch changes nothing. */
  use(owner: Owner, id: string, route: string, content: string): Promise<boolean> {
    return this.approvals.use(owner, id, actionKeyOf(route, content));
  }
}
