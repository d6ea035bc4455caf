import type { ExecutionContext, Type } from '@nestjs/common';
import {
  callOf,
  logRefusal,
  requestOf,
  resolverArguments,
  type Call,
} from '../../host/calls/call.js';
import { finalChecksOf, hasOwnFinalCheck } from '../../host/calls/enhancers.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import type { PasskeyApprovalRule } from './approval.types.js';

/** On the interceptor that each `@RequireApproval()` adds: its rule. */
export const RULE = 'passkeys:approval-rule';

export type RuleOrProvider = PasskeyApprovalRule['approvalFor'] | Type<PasskeyApprovalRule>;

/** For each call, the rules that did not exempt it. Its approval, once used, has signed those. */
export const demandingRules = new WeakMap<Call, RuleOrProvider[]>();

/**
 * The rules of the handler, its class and its base classes. With `@RequireApproval` on a resolver class,
 * one approval also covers nested fields, unless they take arguments or have a rule of their own.
 */
export function rulesOf(context: ExecutionContext): RuleOrProvider[] {
  const rules = finalChecksOf(context).map((check): RuleOrProvider =>
    Reflect.getMetadata(RULE, check),
  );
  if (rules.length === 0 || !rules.every(Boolean))
    throw withoutRule('PasskeyApprovalGuard', context);
  const approved = callOf(context).enclosingOfClass.filter(({ approvalId }) => approvalId);
  if (approved.length === 0 || hasOwnFinalCheck(context.getHandler())) return rules;
  if (Object.keys(Object(context.getArgByIndex(1))).length > 0) return rules;
  return rules.filter(
    (rule) => !approved.some((outer) => demandingRules.get(outer)?.includes(rule)),
  );
}

export function withoutRule(name: string, context: ExecutionContext): ConfigurationError {
  logRefusal(context, `${name} stands there without the rule of a @RequireApproval()`);
  return new ConfigurationError(name, 'needs @RequireApproval() on the route.');
}

/** The URL itself and not its pattern, so that an approval for `/accounts/1` is none for `/accounts/2`. */
export function routeOf(context: ExecutionContext): string {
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
