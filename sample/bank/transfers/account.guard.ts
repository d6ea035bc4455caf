import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import type { PasskeyRequest, PasskeyUser } from 'nestjs-passkeys';
import type { Account } from './account.entity.js';
import { LedgerService } from './ledger.service.js';

export interface AccountRequest extends PasskeyRequest {
  user: PasskeyUser;
  account: Account;
}

/** Puts the user's account on the request, for the approval rule, which cannot inject a service. */
@Injectable()
export class AccountGuard implements CanActivate {
  constructor(private readonly ledger: LedgerService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<AccountRequest>();
    request.account = await this.ledger.accountOf(request.user.id);
    return true;
  }
}
