import { BadRequestException } from '@nestjs/common';

const MAX_CENTS = 1_000_000_00;

/** No control or invisible characters, which could make one payee look like another. */
const PAYEE = /^(?=.*\S)[^\p{C}\p{Zl}\p{Zp}]{1,70}$/u;

export interface TransferOrder {
  payee: string;
  amountCents: number;
}

/**
 * The approval rule runs before pipes. So the rule and the handler both read the body with this,
 * and what is signed cannot differ from what is paid.
 */
export function parseOrder(body: unknown): TransferOrder {
  const { payee, amountCents } = Object(body) as Partial<Record<keyof TransferOrder, unknown>>;
  if (typeof payee !== 'string' || !PAYEE.test(payee)) {
    throw new BadRequestException('The payee must be one line of 1 to 70 characters.');
  }
  const isWhole = typeof amountCents === 'number' && Number.isInteger(amountCents);
  if (!isWhole || amountCents < 1 || amountCents > MAX_CENTS) {
    throw new BadRequestException(`amountCents must be a whole number from 1 to ${MAX_CENTS}.`);
  }
  return { payee, amountCents };
}
