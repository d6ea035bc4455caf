import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { AccountChanges, signedWith, type Asker, type Change } from '../../account/change.js';
import { DAY } from '../../model/durations.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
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
    private readonly changes: AccountChanges,
    private readonly approvals: ApprovalStore,
  ) {}

  onModuleDestroy(): void {
    this.isClosing = true;
  }

  /**
   * `asker` is there for a request, which reuses a pending approval of the same action. Server code
   * always gets a new one.
   */
  open(owner: Owner, action: Action, asker: Asker = {}): Promise<Approval> {
    return this.changes.run(owner, { ...asker, mayCreateAccount: true }, async (change) => {
      const pending = await this.approvals.listPending(owner, change.tx);
      const same = asker.session && pending.find(({ actionKey }) => actionKey === action.actionKey);
      if (same) return same;
      if (pending.length >= this.settings.maxPendingPerUser) {
        throw new PasskeyException('too_many_approvals');
      }
      const expiresAt = Date.now() + this.settings.ttlMs;
      const fields = { ...action, expiresAt, keepUntil: expiresAt + KEEP_UNCONFIRMED_MS };
      const approval = await this.approvals.add(owner, fields, change.tx);
      await change.announce('passkey.approval_requested', { approvalId: approval.id });
      return approval;
    });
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
    asker: Asker,
    passkey: { id: string; name: string },
    evidence: PasskeyApprovalEvidence,
  ): Promise<Approval> {
    const keepUntil = Math.max(Date.now() + this.settings.evidenceTtlMs, approval.expiresAt);
    const confirmation = { evidence, keepUntil, passkeyId: passkey.id };
    const signed = { ...asker, dependsOn: signedWith(passkey) };
    return this.changes.run(approval, signed, async (change) => {
      if (!(await this.approvals.approve(approval, confirmation, change.tx)))
        throw new PasskeyException('approval_not_pending');
      await change.record('passkey.approval_confirmed', passkey);
      return decide(change, approval, 'approved');
    });
  }

  /** Works until the approval is used, so that the user can take a confirmation back. */
  async deny(approval: Approval, request: PasskeyRequest): Promise<Approval> {
    const keepUntil = approval.expiresAt + KEEP_UNCONFIRMED_MS;
    const denied = await this.changes.runIfThere(approval, { request }, async (change) => {
      if (!(await this.approvals.deny(approval, keepUntil, change.tx))) return undefined;
      await change.record('passkey.approval_denied');
      return decide(change, approval, 'denied');
    });
    if (denied) return denied;
    throw notPending(await this.get(approval, approval.id));
  }
}

async function decide(change: Change, approval: Approval, status: 'approved' | 'denied') {
  await change.announce('passkey.approval_decided', { approvalId: approval.id, status });
  return { ...approval, status };
}

export const notPending = (approval: Approval): PasskeyException =>
  new PasskeyException('approval_not_pending', { details: { approval: toApproval(approval) } });
