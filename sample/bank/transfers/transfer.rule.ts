import { Injectable } from '@nestjs/common';
import type {
  PasskeyApprovalContent,
  PasskeyApprovalRule,
  PasskeyRequest,
  PasskeyUser,
} from 'nestjs-passkeys';
import { LedgerService, tooMuch } from './ledger.service.js';
import { parseOrder } from './transfer.order.js';

const EUROS = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

export type SignedInRequest = PasskeyRequest & { user: PasskeyUser };

/** The bank's risk rule: what the user must sign for this transfer, or `null` for nothing. */
@Injectable()
export class TransferRule implements PasskeyApprovalRule {
  constructor(private readonly ledger: LedgerService) {}

  async approvalFor(request: SignedInRequest): Promise<PasskeyApprovalContent | null> {
    const order = parseOrder(request);
    const { payee, amountCents } = order;
    const { allowanceCents, balanceCents } = await this.ledger.accountOf(request.user.id);
    // After the account is read, so that a repeat is never judged by what its first request has left.
    if (await this.ledger.findPaid(request.user.id, order)) return null;
    // Nobody is asked to sign what cannot be paid. The ledger checks again.
    if (amountCents > balanceCents) throw tooMuch();
    if (amountCents <= allowanceCents) return null;
    const amount = EUROS.format(amountCents / 100);
    // All that decides the payment is here. What was left out could be changed after the approval.
    return { title: `Pay ${amount} to ${payee}`, data: { amount, payee } };
  }
}
