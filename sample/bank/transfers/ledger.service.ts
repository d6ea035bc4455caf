import { ConflictException, Injectable, UnprocessableEntityException } from '@nestjs/common';
import { DataSource, MoreThanOrEqual } from 'typeorm';
import { Account, FULL_ALLOWANCE_CENTS } from './account.entity.js';
import { Transfer } from './transfer.entity.js';
import type { TransferOrder } from './transfer.order.js';

export const tooMuch = () => new ConflictException('That is more than you can send.');

@Injectable()
export class LedgerService {
  constructor(private readonly db: DataSource) {}

  /** Opens the account on first use, with play money. */
  async accountOf(userId: string): Promise<Account> {
    const accounts = this.db.getRepository(Account);
    await accounts.createQueryBuilder().insert().values({ userId }).orIgnore().execute();
    return accounts.findOneByOrFail({ userId });
  }

  latestTransfers(userId: string): Promise<Transfer[]> {
    return this.db.manager.find(Transfer, { where: { userId }, order: { id: 'DESC' }, take: 20 });
  }

  /** The transfer that has already been made under this order's idempotency key, if any. */
  async findPaid(userId: string, order: TransferOrder): Promise<Transfer | null> {
    const { idempotencyKey, payee, amountCents } = order;
    if (idempotencyKey === null) return null;
    const paid = await this.db.manager.findOneBy(Transfer, { userId, idempotencyKey });
    if (!paid || (paid.payee === payee && paid.amountCents === amountCents)) return paid;
    throw new UnprocessableEntityException('That Idempotency-Key belongs to another transfer.');
  }

  /** Browsers, proxies and people all repeat a request whose answer was lost. A repeat gets the first answer. */
  async pay(userId: string, order: TransferOrder, approvalId?: string): Promise<Transfer> {
    try {
      return (await this.findPaid(userId, order)) ?? (await this.book(userId, order, approvalId));
    } catch (error) {
      // Of two requests at once, the unique index refuses the second.
      const paid = await this.findPaid(userId, order);
      if (!paid) throw error;
      return paid;
    }
  }

  /** An approved transfer restores the allowance. Any other uses some of it up. */
  private book(userId: string, order: TransferOrder, approvalId?: string): Promise<Transfer> {
    const enough = MoreThanOrEqual(order.amountCents);
    return this.db.transaction(async (manager) => {
      // Checked and changed in one statement, so that transfers sent at once cannot overdraw either.
      const { affected } = await manager
        .createQueryBuilder()
        .update(Account, {
          balanceCents: () => 'balanceCents - :amount',
          allowanceCents: approvalId ? FULL_ALLOWANCE_CENTS : () => 'allowanceCents - :amount',
        })
        .where({ userId, balanceCents: enough, ...(!approvalId && { allowanceCents: enough }) })
        .setParameter('amount', order.amountCents)
        .execute();
      if (!affected) throw tooMuch();
      return manager.save(manager.create(Transfer, { ...order, userId, approvalId }));
    });
  }
}
