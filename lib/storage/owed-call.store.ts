import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import { OWED_CALLS, type OwedCallRow } from './tables/owed-call.table.js';

const BATCH_SIZE = 500;

@Injectable()
export class OwedCallStore {
  constructor(private readonly db: Database) {}

  put(call: OwedCallRow, tx: Transaction): Promise<void> {
    return this.db.upsert(OWED_CALLS, call, tx);
  }

  /** Those that have waited longest, or the one under `callKey`. */
  async listDue(callKey?: string): Promise<OwedCallRow[]> {
    const rows = await this.db.select<{ o: OwedCallRow }>(
      `SELECT o.* FROM "passkey_owed_call" o WHERE o."retryAt" <= :now
       ${callKey ? 'AND o."callKey" = :callKey' : `ORDER BY o."retryAt" LIMIT ${BATCH_SIZE}`}`,
      { now: Date.now(), callKey: callKey ?? null },
    );
    return rows.map(({ o }) => o);
  }

  /** False if another instance has moved or replaced the call since it was read. */
  async move({ callKey, id, retryAt }: OwedCallRow, next: number): Promise<boolean> {
    const moved = await this.db.change(
      `UPDATE "passkey_owed_call" SET "retryAt" = :next
       WHERE "callKey" = :callKey AND "id" = :id AND "retryAt" = :retryAt`,
      { callKey, id, retryAt, next },
    );
    return moved === 1;
  }

  /** Leaves a later call that has replaced this one. */
  async remove({ callKey, id }: OwedCallRow): Promise<void> {
    await this.db.change(
      'DELETE FROM "passkey_owed_call" WHERE "callKey" = :callKey AND "id" = :id',
      { callKey, id },
    );
  }
}
