import type { PasskeyApprovalContent } from 'nestjs-passkeys';
import type { AccountRequest } from './account.guard.js';
import { parseOrder } from './transfer.order.js';

const EUROS = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

/** The bank's risk rule: what the user must sign for this transfer, or `null` for nothing. */
export function transferRule({ body, account }: AccountRequest): PasskeyApprovalContent | null {
  const { payee, amountCents } = parseOrder(body);
  if (amountCents <= account.allowanceCents) return null;
  const amount = EUROS.format(amountCents / 100);
  // Every field of the order is here. One that was left out could be changed after the approval.
  return { title: `Pay ${amount} to ${payee}`, data: { amount, payee } };
}
