import {
  applyDecorators,
  createParamDecorator,
  Injectable,
  SetMetadata,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import {
  DESCRIBE_ACTION,
  RuleEnforcer,
  usedApprovalId,
  type RuleOrProvider,
} from './rule-enforcer.js';

/** Runs after all guards, so a route whose `PasskeyApprovalGuard` was forgotten is still protected. */
@Injectable()
class ApprovalBackstop implements NestInterceptor {
  constructor(private readonly enforcer: RuleEnforcer) {}

  async intercept(context: ExecutionContext, next: CallHandler) {
    await this.enforcer.pass(context);
    return next.handle();
  }
}

/**
 * Says what the user must approve before this route runs: a function of the request, or the class of
 * a provider that is a `PasskeyApprovalRule`. Return `null` to exempt the request. The rule runs
 * before pipes, so the body is as the client sent it.
 */
export function RequireApproval(rule: RuleOrProvider): MethodDecorator & ClassDecorator {
  return applyDecorators(SetMetadata(DESCRIBE_ACTION, rule), UseInterceptors(ApprovalBackstop));
}

/** The id of the approval that this call used up, or `undefined` if the rule exempted it. */
export const ApprovalId: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => usedApprovalId(context),
);
