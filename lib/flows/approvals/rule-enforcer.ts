import { Injectable, type ExecutionContext, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import {
  callOf,
  logRefusal,
  requestOf,
  resolverArguments,
  type Call,
} from '../../http/calls/call.js';
import { finalChecksOf } from '../../http/calls/enhancers.js';
import { headerOf } from '../../http/headers.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import { invalidField, PasskeyException } from '../../model/passkey.exception.js';
import { admit } from '../../sessions/caller.js';
import { SessionReader, type SignedInUser } from '../../sessions/session-reader.js';
import { ApprovalStore, type Approval } from '../../storage/approval.store.js';
import { actionOf, combinedContent, toApproval, type Action } from './approval-content.js';
import { ApprovalLifecycle } from './approval-lifecycle.js';
import type { PasskeyApprovalContent, PasskeyApprovalRule } from './approval.types.js';
import { unlessBodyIsUnparsed, UNPARSED } from './unparsed-body.js';

/** On the interceptor that each `@RequireApproval()` adds: its rule. */
export const RULE = 'passkeys:approval-rule';

export type RuleOrProvider = PasskeyApprovalRule['approvalFor'] | Type<PasskeyApprovalRule>;

/** A confirmed approval for this call, not yet used. `null` if the rules exempt the call. */
type Verdict = Approval | null;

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
  ) {}

  /** For the guard: refuses as early as it can, and spends nothing. */
  async check(context: ExecutionContext): Promise<void> {
    if ((await this.judge(context, await this.signIn(context))) === UNPARSED) return;
    // Not left to our interceptor, as an earlier one may answer from a cache and never reach it.
    callOf(context).afterGuards = () => this.settle(context);
  }

  /** After every guard: spends the call's proofs. */
  async settle(context: ExecutionContext): Promise<void> {
    const call = callOf(context);
    if (call.approvalId !== undefined) return;
    const owner = await this.signIn(context);
    const approval = await this.judge(context, owner);
    if (approval === UNPARSED) throw unparsedBody(context);
    await call.spendReauthentication?.();
    if (approval && !(await this.approvals.use(owner, approval.id, approval.actionKey))) {
      const { actionKey, content } = approval;
      throw await this.demand(owner, { actionKey, content }, context);
    }
    call.approvalId = approval && approval.id;
  }

  /** The handler must act for the user who approves, whoever another guard let in. */
  private async signIn(context: ExecutionContext): Promise<SignedInUser> {
    const [call, request] = [callOf(context), requestOf(context)];
    if (approvers.has(call)) return approvers.get(call)!;
    const owner = await this.reader.require(request);
    approvers.set(call, owner);
    request.user = owner.user;
    admit(context, request);
    return owner;
  }

  private async judge(
    context: ExecutionContext,
    owner: SignedInUser,
  ): Promise<Verdict | typeof UNPARSED> {
    const call = callOf(context);
    if (verdicts.has(call)) return verdicts.get(call)!;
    const describe = () => this.actionFor(context);
    const action = await (context.getType() === 'http'
      ? unlessBodyIsUnparsed(requestOf(context), describe)
      : describe());
    if (action === UNPARSED) return UNPARSED;
    const verdict = action && (await this.approvalOf(action, context, owner));
    verdicts.set(call, verdict);
    return verdict;
  }

  /** Asks every rule of the handler, its class and its base classes. */
  private async actionFor(context: ExecutionContext): Promise<Action | null> {
    const rules = finalChecksOf(context).map((check): RuleOrProvider =>
      Reflect.getMetadata(RULE, check),
    );
    if (rules.length === 0 || !rules.every(Boolean))
      throw withoutRule('PasskeyApprovalGuard', context);
    const contents: PasskeyApprovalContent[] = [];
    for (const given of rules) {
      const rule: PasskeyApprovalRule = given.prototype?.approvalFor
        ? this.moduleRef.get(given, { strict: false })
        : { approvalFor: given as PasskeyApprovalRule['approvalFor'] };
      const content = await rule.approvalFor(requestOf(context), context);
      // Only `null` exempts: a rule that forgets to return is refused.
      if (content !== null) contents.push(content);
    }
    return contents.length > 0 ? actionOf(routeOf(context), combinedContent(contents)) : null;
  }

  private async approvalOf(
    action: Action,
    context: ExecutionContext,
    owner: SignedInUser,
  ): Promise<Approval> {
    const id = headerOf(requestOf(context), 'passkey-approval');
    // A socket's message has no header to name an approval in, so any for this action serves.
    const isMessage = context.getType() === 'ws';
    const approved =
      id || isMessage ? await this.approvals.listApproved(owner, action.actionKey) : [];
    const offered = approved.find((approval) => isMessage || approval.id === id);
    if (!offered) throw await this.demand(owner, action, context);
    return offered;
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

function withoutRule(name: string, context: ExecutionContext): ConfigurationError {
  logRefusal(context, `${name} stands there without the rule of a @RequireApproval()`);
  return new ConfigurationError(name, 'needs @RequireApproval() on the route.');
}

function unparsedBody(context: ExecutionContext): PasskeyException {
  const problem =
    'was not parsed when the approval was checked, so it cannot be signed. Send JSON; or, on a multipart route, put @RequireApproval() above @UseInterceptors()';
  logRefusal(context, `its body ${problem}`);
  return invalidField('body', problem);
}

/** The URL itself and not its pattern, so that an approval for `/accounts/1` is none for `/accounts/2`. */
function routeOf(context: ExecutionContext): string {
  if (context.getType<string>() === 'graphql') {
    const { parentType, fieldName } = resolverArguments(context).info;
    return `${parentType.name}.${fieldName}`;
  }
  if (context.getType() === 'ws') {
    const message = context.switchToWs();
    const address = message.getClient().nsp?.name ?? requestOf(context).url;
    return JSON.stringify([address, context.getClass().name, message.getPattern()]);
  }
  const { method, url, originalUrl = url ?? '' } = requestOf(context);
  const [path, ...rest] = originalUrl.split('?');
  const query = new URLSearchParams(rest.join('?'));
  query.sort();
  return `${method} ${path}?${query}`;
}
