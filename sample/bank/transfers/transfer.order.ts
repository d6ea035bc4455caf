import { BadRequestException } from '@nestjs/common';
import type { PasskeyRequest } from 'nestjs-passkeys';

const MAX_CENTS = 1_000_000_00;

/** No control or invisible characters, which could make one payee look like another. */
const PAYEE = /^(?=.*\S)[^\p{C}\p{Zl}\p{Zp}]{1,70}$/u;

/** Persian and the Indic scripts spell with two invisible characters, which shape the letters beside them. */
const JOINER = /(?<=[\p{L}\p{M}])(?<![\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}])[\u200c\u200d]/gu;

export interface TransferOrder {
  payee: string;
  amountCents: number;
  idempotencyKey: string | null;
}

/**
 * The approval rule runs before pipes. So the rule and the handler both read the request with this,
 * and what is signed cannot differ from what is paid.
 */
export function parseOrder({ body, headers }: PasskeyRequest): TransferOrder {
  const { payee, amountCents } = Object(body) as Partial<Record<keyof TransferOrder, unknown>>;
  if (typeof payee !== 'string' || !PAYEE.test(payee.replace(JOINER, '-'))) {
    throw new BadRequestException('The payee must be one line of 1 to 70 characters.');
  }
  const isWhole = typeof amountCents === 'number' && Number.isInteger(amountCents);
  if (!isWhole || amountCents < 1 || amountCents > MAX_CENTS) {
    throw new BadRequestException('The amount must be from €0.01 to €1,000,000, in whole cents.');
  }
  const key = headers['idempotency-key'];
  if (key !== undefined && !/^[!-~]{1,100}$/.test(String(key))) {
    throw new BadRequestException('Idempotency-Key must be 1 to 100 visible ASCII characters.');
  }
  return { payee, amountCents, idempotencyKey: key === undefined ? null : String(key) };
}
