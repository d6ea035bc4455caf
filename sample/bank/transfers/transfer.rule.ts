import { Injectable } from '@nestjs/common';
import type {
  PasskeyApprovalContent,
  PasskeyApprovalRule,
  PasskeyRequest,
  PasskeyUser,
} from 'nestjs-passkeys';
import { LedgerService } from './ledger.service.js';
import { parseOrder } from './transfer.order.js';

const EUROS = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

export type SignedInRequest = PasskeyRequest & { user: PasskeyUser };

/** The bank's risk rule: what the user must sign for this transfer, or `null` for nothing. */
@Injectable()
export class TransferRule implements PasskeyApprovalRule {
  constructor(private readonly ledger: LedgerService) {}

  async approvalFor({ user, body }: SignedInRequest): Promise<PasskeyApprovalContent | null> {
    const { payee, amountCents } = parseOrder(body);
    const { allowanceCents } = await this.ledger.accountOf(user.id);
    if (amountCents <= allowanceCents) return null;
    const amount = EUROS.format(amountCents / 100);
    // Every field of the order is here. One that was left out could be changed after the approval.
    return { title: `Pay ${amount} to ${payee}`, data: { amount, payee } };
  }
}
