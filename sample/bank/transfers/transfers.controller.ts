import { Controller, Get, Header, Post, Req, UseGuards } from '@nestjs/common';
import {
  ApprovalId,
  PasskeyApprovalGuard,
  PasskeyAuthGuard,
  RequireApproval,
} from 'nestjs-passkeys';
import { AccountGuard, type AccountRequest } from './account.guard.js';
import { LedgerService } from './ledger.service.js';
import { parseOrder } from './transfer.order.js';
import { transferRule } from './transfer.rule.js';

@Controller('transfers')
@UseGuards(PasskeyAuthGuard, AccountGuard)
export class TransfersController {
  constructor(private readonly ledger: LedgerService) {}

  @Get()
  @Header('Cache-Control', 'no-store')
  async statement(@Req() { account }: AccountRequest) {
    const { userId, balanceCents, allowanceCents } = account;
    return { balanceCents, allowanceCents, transfers: await this.ledger.latestTransfers(userId) };
  }

  @Post()
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval(transferRule)
  send(@Req() { user, body }: AccountRequest, @ApprovalId() approvalId?: string) {
    return this.ledger.pay(user.id, parseOrder(body), approvalId);
  }
}
