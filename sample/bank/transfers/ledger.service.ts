import { ConflictException, Injectable } from '@nestjs/common';
import { DataSource, MoreThanOrEqual } from 'typeorm';
import { Account, FULL_ALLOWANCE_CENTS } from './account.entity.js';
import { Transfer } from './transfer.entity.js';
import type { TransferOrder } from './transfer.order.js';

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

  /** An approved transfer restores the allowance. Any other uses some of it up. */
  pay(userId: string, order: TransferOrder, approvalId?: string): Promise<Transfer> {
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
      if (!affected) throw new ConflictException('That is more than you can send.');
      return manager.save(manager.create(Transfer, { ...order, userId, approvalId }));
    });
  }
}
