import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { EventPublisher } from '../../events/event-publisher.js';
import { DAY } from '../../model/durations.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { SessionJudge } from '../../sessions/session-judge.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import { AccountStore } from '../../storage/account.store.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
import { Database } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { toApproval, type Action } from './approval-content.js';
import type { PasskeyApprovalEvidence } from './approval.types.js';
import { ApprovalSettings } from './approvals.options.js';

/** The decision may be made on another instance, so waiting means reading again. */
const POLL_MS = 500;
const KEEP_UNCONFIRMED_MS = DAY;

interface Asker {
  session: PasskeySession;
  request: PasskeyRequest;
}

/** The life of an approval, for the guard, the routes and server code alike. */
@Injectable()
export class ApprovalLifecycle implements OnModuleDestroy {
  private isClosing = false;

  constructor(
    private readonly settings: ApprovalSettings,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly approvals: ApprovalStore,
    private readonly judge: SessionJudge,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
  ) {}

  onModuleDestroy(): void {
    this.isClosing = true;
  }

  /**
   * `asker` is there for a request, which reuses a pending approval of the same action. Server code
   * always gets a new one.
   */
  async open({ tenant, userId }: Owner, action: Action, asker?: Asker): Promise<Approval> {
    const owner = { tenant, userId };
    const { session, request } = asker ?? {};
    await this.accounts.ensure(owner);
    const { approval, isNew } = await this.db.transaction(async (tx) => {
      await (session ? this.judge.lockFor(session, tx) : this.accounts.lock(owner, tx));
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
      this.events.publish(
        'passkey.approval_requested',
        { ...owner, approvalId: approval.id },
        request,
      );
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

  /** `passkey` is the key that signed `evidence`. */
  async approve(
    approval: Approval,
    { session, request }: Asker,
    passkey: { id: string; name: string },
    evidence: PasskeyApprovalEvidence,
  ): Promise<Approval> {
    const keepUntil = Math.max(Date.now() + this.settings.evidenceTtlMs, approval.expiresAt);
    const confirmation = { evidence, keepUntil, passkeyId: passkey.id };
    await this.db.transaction(async (tx) => {
      await this.judge.lockFor(session, tx, passkey.id);
      if (!(await this.approvals.approve(approval, confirmation, tx)))
        throw new PasskeyException('approval_not_pending');
      await this.activity.record('passkey.approval_confirmed', session, { passkey, request }, tx);
    });
    return this.announce(approval, 'approved', request);
  }

  /** Works until the approval is used, so that the user can take a confirmation back. */
  async deny(approval: Approval, request: PasskeyRequest): Promise<Approval> {
    const keepUntil = approval.expiresAt + KEEP_UNCONFIRMED_MS;
    const isDenied = await this.db.transaction(async (tx) => {
      await this.accounts.lockIfThere(approval, tx);
      if (!(await this.approvals.deny(approval, keepUntil, tx))) return false;
      await this.activity.record('passkey.approval_denied', approval, { request }, tx);
      return true;
    });
    if (isDenied) return this.announce(approval, 'denied', request);
    throw notPending(await this.get(approval, approval.id));
  }

  private announce(
    approval: Approval,
    status: 'approved' | 'denied',
    request: PasskeyRequest,
  ): Approval {
    const { tenant, userId, id: approvalId } = approval;
    this.events.publish(
      'passkey.approval_decided',
      { tenant, userId, approvalId, status },
      request,
    );
    return { ...approval, status };
  }
}

export const notPending = (approval: Approval): PasskeyException =>
  new PasskeyException('approval_not_pending', { details: { approval: toApproval(approval) } });
