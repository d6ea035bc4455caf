import {
  createParamDecorator,
  Injectable,
  SetMetadata,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { finalChecksOf, NeverSkipped, type FinalCheck } from '../../host/calls/enhancers.js';
import { RuleEnforcer, usedApprovalId } from './rule-enforcer.js';
import { RULE, type RuleOrProvider } from './rules.js';

/** Runs after all guards, so a route whose `PasskeyApprovalGuard` was forgotten is still protected. */
@Injectable()
@NeverSkipped()
class ApprovalInterceptor implements NestInterceptor, FinalCheck {
  constructor(private readonly enforcer: RuleEnforcer) {}

  async intercept(context: ExecutionContext, next: CallHandler) {
    await this.settle(context);
    return next.handle();
  }

  /** The last of a handler's rules settles them all, as the body may be parsed just before it. */
  async settle(context: ExecutionContext): Promise<void> {
    if (finalChecksOf(context).at(-1) === this.constructor) await this.enforcer.settle(context);
  }
}

/**
 * Says what the user must approve before this route runs: a function of the request, or the class of
 * a provider that is a `PasskeyApprovalRule`. Return `null` to exempt the request. The rule runs
 * before pipes, so the body is as the client sent it. On a multipart route, put this above
 * `@UseInterceptors()`. Rules on a handler and on its class all apply.
 */
export function RequireApproval(rule: RuleOrProvider): MethodDecorator & ClassDecorator {
  @SetMetadata(RULE, rule)
  class RuleInterceptor extends ApprovalInterceptor {}
  return UseInterceptors(RuleInterceptor);
}

/** The id of the approval that this call used up, or `undefined` if the rule exempted it. */
export const ApprovalId: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => usedApprovalId(context),
);
