import { Injectable } from '@nestjs/common';
import { BATCH_SIZE } from './batches.js';
import { is } from './conditions.js';
import { Database, type Transaction } from './database.js';
import { OWED_CALLS, type OwedCallRow } from './tables/owed-call.table.js';

@Injectable()
export class OwedCallStore {
  constructor(private readonly db: Database) {}

  put(call: OwedCallRow, tx: Transaction): Promise<void> {
    return this.db.upsert(OWED_CALLS, call, tx);
  }

  /** Those that have waited longest, or the one under `callKey`. */
  listDue(callKey?: string): Promise<OwedCallRow[]> {
    const retryAt = is({ atMost: Date.now() });
    if (callKey) return this.db.find(OWED_CALLS, { callKey, retryAt });
    return this.db.find(OWED_CALLS, { retryAt }, undefined, {
      orderBy: ['retryAt'],
      limit: BATCH_SIZE,
    });
  }

  /** False if another instance has moved or replaced the call since it was read. */
  async move({ callKey, id, retryAt }: OwedCallRow, next: number): Promise<boolean> {
    return (await this.db.update(OWED_CALLS, { callKey, id, retryAt }, { retryAt: next })) === 1;
  }

  /** Leaves a later call that has replaced this one. */
  async remove({ callKey, id }: OwedCallRow): Promise<void> {
    await this.db.delete(OWED_CALLS, { callKey, id });
  }
}
