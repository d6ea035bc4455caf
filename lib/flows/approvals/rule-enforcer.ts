import { Injectable, type ExecutionContext, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { callOf, headerOf, requestOf } from '../../http/headers.js';
import { metadataOf } from '../../http/public.decorator.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { ApprovalStore } from '../../storage/approval.store.js';
import { actionKeyOf, canonicalContent, toApproval } from './approval-content.js';
import { ApprovalLifecycle } from './approval-lifecycle.js';
import type { PasskeyApprovalRule } from './approval.types.js';

export const DESCRIBE_ACTION = 'passkeys:approval';

export type RuleOrProvider = PasskeyApprovalRule['approvalFor'] | Type<PasskeyApprovalRule>;

/** For each call of a handler that has passed: the approval that it used, or `null` if exempt. */
const passed = new WeakMap<object, string | null>();

export const usedApprovalId = (context: ExecutionContext) =>
  passed.get(callOf(context)) ?? undefined;

/** Lets a call through only with an approval for exactly that call. */
@Injectable()
export class RuleEnforcer {
  constructor(
    private readonly moduleRef: ModuleRef,
    private readonly reader: SessionReader,
    private readonly lifecycle: ApprovalLifecycle,
    private readonly approvals: ApprovalStore,
  ) {}

  async pass(context: ExecutionContext): Promise<void> {
    if (!passed.has(callOf(context))) passed.set(callOf(context), await this.check(context));
  }

  private async check(context: ExecutionContext): Promise<string | null> {
    const rule = this.ruleOf(context);
    const request = requestOf(context);
    const owner = await this.reader.require(request);
    // The handler must act for the user who approves, whoever another guard let in.
    request.user = owner.user;

    const described = await rule.approvalFor(request, context);
    // Only `null` exempts: a rule that forgets to return is refused.
    if (described === null) return null;
    const [route, content] = [routeOf(context), canonicalContent(described)];
    const id = headerOf(request, 'passkey-approval') ?? '';
    if (await this.lifecycle.use(owner, id, route, content)) return id;

    const offered = await this.approvals.find(owner, id);
    const isEarly =
      offered?.status === 'pending' && offered.actionKey === actionKeyOf(route, content);
    const approval = toApproval(
      isEarly ? offered : await this.lifecycle.open(owner, route, content),
    );
    throw new PasskeyException('approval_required', { details: { approval } });
  }

  private ruleOf(context: ExecutionContext): PasskeyApprovalRule {
    const given = metadataOf<RuleOrProvider>(context, DESCRIBE_ACTION);
    if (!given)
      throw new ConfigurationError(
        'PasskeyApprovalGuard',
        'needs @RequireApproval() on the route.',
      );
    return given.prototype?.approvalFor
      ? this.moduleRef.get(given, { strict: false })
      : { approvalFor: given as PasskeyApprovalRule['approvalFor'] };
  }
}

/** The URL itself and not its pattern, so that an approval for `/accounts/1` is none for `/accounts/2`. */
function routeOf(context: ExecutionContext): string {
  if (context.getType<string>() === 'graphql') {
    const { parentType, fieldName } = context.getArgByIndex(3);
    return `${parentType.name}.${fieldName}`;
  }
  const { method, url, originalUrl = url ?? '' } = requestOf(context);
  const [path, ...rest] = originalUrl.split('?');
  const query = new URLSearchParams(rest.join('?'));
  query.sort();
  return `${method} ${path}?${query}`;
}
