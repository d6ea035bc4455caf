import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { RuleEnforcer } from './rule-enforcer.js';

/** Demands the approval that `@RequireApproval()` describes. List it last: passing uses it up. */
@Injectable()
export class PasskeyApprovalGuard implements CanActivate {
  @Inject(RuleEnforcer) private readonly passkeyRuleEnforcer!: RuleEnforcer;

  async canActivate(context: ExecutionContext): Promise<boolean> {
    await this.passkeyRuleEnforcer.pass(context);
    return true;
  }
}
