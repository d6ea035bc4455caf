import { Injectable } from '@nestjs/common';
import { DAY } from '../../model/durations.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import type { PasskeyScope } from '../../model/scope.types.js';
import { checkInteger } from '../../options/checks.js';
import { ApprovalStore } from '../../storage/approval.store.js';
import { Owners } from '../../users/owners.js';
import { UserDirectory } from '../../users/user-directory.js';
import { actionOf, canonicalContent, toApproval } from './approval-content.js';
import { ApprovalLifecycle } from './approval-lifecycle.js';
import type {
  PasskeyApproval,
  PasskeyApprovalContent,
  PasskeyApprovalEvidence,
} from './approval.types.js';

const NO_ROUTE = '';

/** Approvals with no browser request behind them: a back office, or a caller on the phone. */
@Injectable()
export class PasskeyApprovals {
  /** @internal */
  constructor(
    private readonly owners: Owners,
    private readonly users: UserDirectory,
    private readonly lifecycle: ApprovalLifecycle,
    private readonly approvals: ApprovalStore,
  ) {}

  /** The user finds it among their pending approvals, on any device where they are signed in. */
  async request(
    userId: string | number,
    content: PasskeyApprovalContent,
    scope?: PasskeyScope,
  ): Promise<PasskeyApproval> {
    const owner = await this.users.require(this.owners.of(userId, scope));
    return toApproval(
      await this.lifecycle.open(owner, actionOf(NO_ROUTE, canonicalContent(content))),
    );
  }

  /** Waits until it is decided or expires, or for `timeoutMs`. Act only once `use` has succeeded. */
  async wait(
    userId: string | number,
    approvalId: string,
    options: PasskeyScope & { timeoutMs?: number } = {},
  ): Promise<PasskeyApproval> {
    const waitMs = checkInteger('timeoutMs', options.timeoutMs ?? DAY, 0, DAY);
    return toApproval(
      await this.lifecycle.wait(this.owners.of(userId, options), approvalId, waitMs),
    );
  }

  /**
   * Uses the approval up. Throws `approval_required` unless exactly this content is approved and
   * unused, and `sign_in_denied` if the user may no longer sign in.
   */
  async use(
    userId: string | number,
    approvalId: string,
    content: PasskeyApprovalContent,
    scope?: PasskeyScope,
  ): Promise<PasskeyApprovalEvidence> {
    const owner = this.owners.of(userId, scope);
    const { actionKey } = actionOf(NO_ROUTE, canonicalContent(content));
    // An id that names no approval is a 404, whatever has become of the user.
    await this.lifecycle.get(owner, approvalId);
    await this.users.requireCanSignIn(owner, 'passkey');
    const isUsed = await this.approvals.use(owner, approvalId, actionKey);
    const approval = await this.lifecycle.get(owner, approvalId);
    if (isUsed) return approval.evidence as PasskeyApprovalEvidence;
    throw new PasskeyException('approval_required', {
      details: { approval: toApproval(approval) },
    });
  }

  /** What the user signed, for `verifyApprovalEvidence`. `null` if it was never confirmed. */
  async evidence(
    userId: string | number,
    approvalId: string,
    scope?: PasskeyScope,
  ): Promise<PasskeyApprovalEvidence | null> {
    const { evidence } = await this.lifecycle.get(this.owners.of(userId, scope), approvalId);
    return evidence as PasskeyApprovalEvidence | null;
  }
}
