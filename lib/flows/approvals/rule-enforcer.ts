import { Injectable, type ExecutionContext } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { callOf, logRefusal, requestOf, type Call } from '../../host/calls/call.js';
import { finalChecksOf } from '../../host/calls/enhancers.js';
import { headerOf } from '../../input/headers.js';
import { invalidField, PasskeyException } from '../../model/passkey.exception.js';
import { noteUser } from '../../sessions/call-user.js';
import { SessionReader, type SignedInUser } from '../../sessions/session-reader.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
import { RecentProof } from '../reauthentication/recent-proof.js';
import { actionOf, combinedContent, toApproval, type Action } from './approval-content.js';
import { ApprovalLifecycle } from './approval-lifecycle.js';
import type { PasskeyApprovalContent, PasskeyApprovalRule } from './approval.types.js';
import { demandingRules, routeOf, rulesOf, withoutRule, type RuleOrProvider } from './rules.js';
import { unlessBodyIsUnparsed, UNPARSED } from './unparsed-body.js';

/** A confirmed approval for this call, not yet used. `null` if the rules exempt the call. */
type Verdict = Approval | null;

const APPROVAL_HEADER = 'passkey-approval';

const verdicts = new WeakMap<Call, Verdict>();
const approvers = new WeakMap<Call, SignedInUser>();

/** The id of the approval that a call has used, or `undefined` if it was exempt. */
export function usedApprovalId(context: ExecutionContext): string | undefined {
  const { approvalId } = callOf(context);
  if (approvalId === undefined) throw withoutRule('@ApprovalId()', context);
  return approvalId ?? undefined;
}

/** Lets a call through only with an approval for exactly that call. */
@Injectable()
export class RuleEnforcer {
  constructor(
    private readonly moduleRef: ModuleRef,
    private readonly reader: SessionReader,
    private readonly lifecycle: ApprovalLifecycle,
    private readonly approvals: ApprovalStore,
    recentProof: RecentProof,
  ) {
    recentProof.refuseRepeat = (context) => this.refuseRepeat(context);
  }

  /** For the guard: refuses as early as it can, and spends nothing. */
  async check(context: ExecutionContext): Promise<void> {
    if (isCovered(context)) return;
    if ((await this.verdictOn(context, await this.signIn(context))) === UNPARSED) return;
    // Spend it before any interceptor: one of the app's may answer from a cache, and skip ours.
    callOf(context).afterGuards = () => this.settle(context);
  }

  /** After every guard: spends the call's proofs. */
  async settle(context: ExecutionContext): Promise<void> {
    const call = callOf(context);
    if (call.approvalId !== undefined || isCovered(context)) return;
    const owner = await this.signIn(context);
    const approval = await this.verdictOn(context, owner);
    if (approval === UNPARSED) throw unparsedBody(context);
    await call.spendReauthentication?.();
    if (approval && !(await this.approvals.use(owner, approval.id, approval.actionKey))) {
      const { actionKey, content } = approval;
      await this.refuseRepeat(context, { actionKey, content });
      throw await this.demand(owner, { actionKey, content }, context);
    }
    call.approvalId = approval && approval.id;
  }

  /** Sets `request.user` to the user who approves, even if another guard has set someone else. */
  private async signIn(context: ExecutionContext): Promise<SignedInUser> {
    const [call, request] = [callOf(context), requestOf(context)];
    if (approvers.has(call)) return approvers.get(call)!;
    const owner = await this.reader.require(request);
    approvers.set(call, owner);
    request.user = owner.user;
    noteUser(context, request, this.reader);
    return owner;
  }

  private async verdictOn(
    context: ExecutionContext,
    owner: SignedInUser,
  ): Promise<Verdict | typeof UNPARSED> {
    const call = callOf(context);
    if (verdicts.has(call)) return verdicts.get(call)!;
    const action = await this.actionFor(context);
    if (action === UNPARSED) return UNPARSED;
    const verdict = action && (await this.approvalOf(action, context, owner));
    verdicts.set(call, verdict);
    return verdict;
  }

  private actionFor(context: ExecutionContext): Promise<Action | null | typeof UNPARSED> {
    const ask = () => this.askRules(context);
    return context.getType() === 'http' ? unlessBodyIsUnparsed(requestOf(context), ask) : ask();
  }

  private async askRules(context: ExecutionContext): Promise<Action | null> {
    const contents: PasskeyApprovalContent[] = [];
    const demanding: RuleOrProvider[] = [];
    for (const given of rulesOf(context)) {
      const rule: PasskeyApprovalRule = given.prototype?.approvalFor
        ? this.moduleRef.get(given, { strict: false })
        : { approvalFor: given as PasskeyApprovalRule['approvalFor'] };
      const content = await rule.approvalFor(requestOf(context), context);
      // Only `null` exempts: a rule that forgets to return is refused.
      if (content === null) continue;
      contents.push(content);
      demanding.push(given);
    }
    demandingRules.set(callOf(context), demanding);
    return contents.length > 0 ? actionOf(routeOf(context), combinedContent(contents)) : null;
  }

  private async approvalOf(
    action: Action,
    context: ExecutionContext,
    owner: SignedInUser,
  ): Promise<Approval> {
    const id = headerOf(requestOf(context), APPROVAL_HEADER);
    // A socket's message has no header to name an approval in, so any for this action serves.
    const isMessage = context.getType() === 'ws';
    const wantedId = isMessage ? undefined : (id ?? '');
    const offered = await this.approvals.findApproved(owner, action.actionKey, wantedId);
    if (offered) return offered;
    await this.refuseRepeat(context, action);
    throw await this.demand(owner, action, context);
  }

  /**
   * Refuses a request that names an approval which was used for this very action. Browsers and proxies
   * repeat a request whose answer was lost, and a new approval would invite a second payment.
   */
  private async refuseRepeat(context: ExecutionContext, known?: Action): Promise<void> {
    const id = headerOf(requestOf(context), APPROVAL_HEADER);
    if (!id || context.getType() === 'ws' || finalChecksOf(context).length === 0) return;
    const named = await this.approvals.find(await this.signIn(context), id);
    if (named?.status !== 'used') return;
    const action = known ?? (await this.actionFor(context));
    if (action !== UNPARSED && action?.actionKey === named.actionKey)
      throw new PasskeyException('approval_used', { details: { approval: toApproval(named) } });
  }

  private async demand(
    owner: SignedInUser,
    action: Action,
    context: ExecutionContext,
  ): Promise<PasskeyException> {
    const asker = { session: owner.session, request: requestOf(context) };
    const approval = toApproval(await this.lifecycle.open(owner, action, asker));
    return new PasskeyException('approval_required', { details: { approval } });
  }
}

/** Whether every rule of this GraphQL field was signed for a call around it. */
const isCovered = (context: ExecutionContext): boolean =>
  callOf(context).enclosing.length > 0 && rulesOf(context).length === 0;

function unparsedBody(context: ExecutionContext): PasskeyException {
  const problem =
    'was not parsed when the approval was checked, so it cannot be signed. Send JSON; or, on a multipart route, put @RequireApproval() above @UseInterceptors()';
  logRefusal(context, `its body ${problem}`);
  return invalidField('body', problem);
}
