import { Injectable } from '@nestjs/common';
import { DAY } from '../model/durations.js';
import { Database, type Transaction } from './database.js';
import { SPENT_CHALLENGES } from './tables/spent-challenge.table.js';
import { keyOf } from './keys.js';

/** An instance whose clock is behind still accepts the ceremony, so its record must still be there. */
const CLOCK_SKEW_MS = DAY;

@Injectable()
export class SpentChallengeStore {
  constructor(private readonly db: Database) {}

  /** True for exactly one caller, on any number of instances. */
  spend(challenge: string, expiresAt: number, tx?: Transaction): Promise<boolean> {
    return this.note(keyOf('challenge', challenge), expiresAt, tx);
  }

  async isSpent(challenge: string): Promise<boolean> {
    const rows = await this.db.select(
      'SELECT s."challengeKey" FROM "passkey_spent_challenge" s WHERE s."challengeKey" = :key',
      { key: keyOf('challenge', challenge) },
    );
    return rows.length > 0;
  }

  /** True for the first refusal of a challenge. It spends nothing: a better response still works. */
  noteRefusal(challenge: string, expiresAt: number): Promise<boolean> {
    return this.note(keyOf('refusal', challenge), expiresAt);
  }

  private note(challengeKey: string, expiresAt: number, tx?: Transaction): Promise<boolean> {
    const row = { challengeKey, keepUntil: expiresAt + CLOCK_SKEW_MS };
    return this.db.insert(SPENT_CHALLENGES, row, tx);
  }
}
