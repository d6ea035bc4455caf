import { Controller, Get, Header, Post, Req, UseGuards } from '@nestjs/common';
import {
  ApprovalId,
  PasskeyApprovalGuard,
  PasskeyAuthGuard,
  RequireApproval,
} from 'nestjs-passkeys';

import { LedgerService } from './ledger.service.js';
import { parseOrder } from './transfer.order.js';
import { TransferRule, type SignedInRequest } from './transfer.rule.js';

@Controller('transfers')
@UseGuards(PasskeyAuthGuard)
export class TransfersController {
  constructor(private readonly ledger: LedgerService) {}

  @Get()
  @Header('Cache-Control', 'no-store')
  async statement(@Req() { user }: SignedInRequest) {
    const { userId, balanceCents, allowanceCents } = await this.ledger.accountOf(user.id);
    return { balanceCents, allowanceCents, transfers: await this.ledger.latestTransfers(userId) };
  }

  @Post()
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval(TransferRule)
  send(@Req() request: SignedInRequest, @ApprovalId() approvalId?: string) {
    return this.ledger.pay(request.user.id, parseOrder(request), approvalId);
  }
}
