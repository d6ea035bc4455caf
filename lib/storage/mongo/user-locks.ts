import { Injectable } from '@nestjs/common';
import { failClosed, withDeadline } from '../../model/store-failure.js';
import type { Transaction } from '../database.js';
import { ACCOUNTS } from '../tables/account.table.js';
import { Collections } from './collections.js';

/** For the user's account. A write locks a document only if it changes it. */
export const TAKE_LOCK = { $inc: { lockCount: 1 } };

/**
 * MongoDB aborts a transaction that meets a lock or a newer write, and keeps no queue. An intruder's
 * requests could so keep a reset from ever committing. Against that, every write that changes or
 * deletes a user's rows takes the user's lock, and each instance has them wait for it in line.
 */
@Injectable()
export class UserLocks {
  /** When the last transaction of each queue will have ended. */
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(private readonly collections: Collections) {}

  /** Urgent ones have a queue of their own, which a flood from the user's sessions does not lengthen. */
  inTurn<T>(ownerKey: string, isUrgent: boolean, transaction: () => Promise<T>): Promise<T> {
    const queue = isUrgent ? `urgent ${ownerKey}` : ownerKey;
    const ahead = this.queues.get(queue);
    const result = ahead
      ? failClosed(() => withDeadline(ahead, this.collections.timeoutMs)).then(transaction)
      : transaction();
    const ended: Promise<unknown> = Promise.allSettled([ahead, result]).then(() => {
      if (this.queues.get(queue) === ended) this.queues.delete(queue);
    });
    this.queues.set(queue, ended);
    return result;
  }

  /** For a write that is no part of a change, and on SQL would be one statement. */
  around<T>(
    ownerKey: string,
    isUrgent: boolean,
    write: (tx: Transaction, hasAccount: boolean) => Promise<T>,
  ): Promise<T> {
    const locked = async (tx: Transaction) => write(tx, await this.take(ownerKey, tx));
    return this.inTurn(ownerKey, isUrgent, () => this.collections.transaction(locked));
  }

  /** False if the user has no account. With no transaction, it waits for whoever holds the lock. */
  async take(ownerKey: string, tx?: Transaction): Promise<boolean> {
    const { matchedCount } = await this.collections.run(ACCOUNTS, tx, (accounts, options) =>
      accounts.updateOne({ _id: ownerKey }, TAKE_LOCK, options),
    );
    return matchedCount === 1;
  }
}
