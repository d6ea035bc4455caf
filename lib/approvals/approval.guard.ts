import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { ApprovalGate } from './approval-gate.js';

/** Demands the approval that `@RequireApproval()` describes. List it last: passing uses it up. */
@Injectable()
export class PasskeyApprovalGuard implements CanActivate {
  @Inject(ApprovalGate) private readonly passkeyApprovalGate!: ApprovalGate;

  async canActivate(context: ExecutionContext): Promise<boolean> {
    await this.passkeyApprovalGate.pass(context);
    return true;
  }
}
