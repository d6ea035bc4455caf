import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { NeverSkipped } from '../../host/calls/enhancers.js';
import { RuleEnforcer } from './rule-enforcer.js';

/**
 * Demands the approval that `@RequireApproval()` describes, before any interceptor runs. The approval
 * is used up only once every guard has passed.
 */
@Injectable()
@NeverSkipped()
export class PasskeyApprovalGuard implements CanActivate {
  @Inject(RuleEnforcer) private readonly passkeyRuleEnforcer!: RuleEnforcer;

  async canActivate(context: ExecutionContext): Promise<boolean> {
    await this.passkeyRuleEnforcer.check(context);
    return true;
  }
}
