import { Injectable } from '@nestjs/common';
import { PasskeyApprovals, PasskeyException, type PasskeyApprovalContent } from 'nestjs-passkeys';
import { errors, type AdapterPayload } from 'oidc-provider';
import { RecordStore } from '../../storage/record.store.js';
import { KEEP_EXPIRED_SECONDS } from '../records.adapter.js';

/** The life of a backchannel request, and of the approval behind it. */
export const BACKCHANNEL_SECONDS = 5 * 60;

interface Question {
  accountId: string;
  /** What the app's tokens will be issued under, if the user confirms. */
  grantId: string;
  content: PasskeyApprovalContent;
}

type Asked = Question & { approvalId: string };

const keyOf = (requestId: string) => ({ kind: 'BackchannelApproval', id: requestId });

/**
 * Puts one approval behind each backchannel request. The answer is read when the app polls, and the
 * approval is used only as the tokens are issued. So nothing waits in memory, and a confirmation
 * is void if the user takes it back, or its key is deleted, before the app has collected it.
 */
@Injectable()
export class BackchannelApprovals {
  constructor(
    private readonly approvals: PasskeyApprovals,
    private readonly records: RecordStore,
  ) {}

  async ask(requestId: string, question: Question): Promise<void> {
    const { id } = await this.approvals.request(question.accountId, question.content).catch(refuse);
    const asked: Asked = { ...question, approvalId: id };
    await this.records.put(keyOf(requestId), asked, BACKCHANNEL_SECONDS + KEEP_EXPIRED_SECONDS);
  }

  /** The user's answer, as the fields that oidc-provider looks for. With none, it is pending. */
  async answerTo(requestId: string): Promise<AdapterPayload> {
    const { accountId, approvalId, grantId } = await this.asked(requestId);
    const { status } = await this.approvals.wait(accountId, approvalId, { timeoutMs: 0 });
    if (status === 'pending') return {};
    const evidence = await this.approvals.evidence(accountId, approvalId);
    if (!evidence || status === 'denied' || status === 'expired') return { error: 'access_denied' };
    const authTime = Math.floor(Date.parse(evidence.recorded.at) / 1000);
    // An approval always takes the key and its PIN or biometric.
    return { grantId, authTime, amr: ['pop', 'mfa'] };
  }

  /** Throws unless the user's confirmation still stands. */
  async use(requestId: string): Promise<void> {
    const { accountId, approvalId, content } = await this.asked(requestId);
    await this.approvals.use(accountId, approvalId, content).catch(refuse);
  }

  private async asked(requestId: string): Promise<Asked> {
    const found = await this.records.find<Asked>(keyOf(requestId));
    if (!found) throw new errors.InvalidGrant('the request has no approval');
    return found.payload;
  }
}

/** The module's reason goes to the log alone. A failing store stays a server error. */
function refuse(error: unknown): never {
  if (!(error instanceof PasskeyException) || error.getStatus() >= 500) throw error;
  if (error.errorCode === 'too_many_approvals') {
    throw new errors.TemporarilyUnavailable('the user has too many open requests', error.errorCode);
  }
  throw new errors.AccessDenied('the user has not confirmed, or cannot be asked', error.errorCode);
}
