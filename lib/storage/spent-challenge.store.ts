import { Injectable } from '@nestjs/common';
import { DAY } from '../model/durations.js';
import { Database, type Transaction } from './database.js';
import { keyOf } from './keys.js';
import { SPENT_CHALLENGES } from './tables/spent-challenge.table.js';

export interface Challenge {
  challenge: string;
  expiresAt: number;
}

/** An instance whose clock is behind still accepts the ceremony, so its record must still be there. */
const CLOCK_SKEW_MS = DAY;

export const spentRowOf = ({ challenge, expiresAt }: Challenge, kind = 'challenge') => ({
  challengeKey: keyOf(kind, challenge),
  keepUntil: expiresAt + CLOCK_SKEW_MS,
});

@Injectable()
export class SpentChallengeStore {
  constructor(private readonly db: Database) {}

  /** True for exactly one caller, on any number of instances. */
  spend(challenge: Challenge, tx: Transaction): Promise<boolean> {
    return this.db.insert(SPENT_CHALLENGES, spentRowOf(challenge), tx);
  }

  async isSpent(challenge: Challenge): Promise<boolean> {
    const { challengeKey } = spentRowOf(challenge);
    return (await this.db.find(SPENT_CHALLENGES, { challengeKey })).length > 0;
  }

  /** True for the first refusal of a challenge. It spends nothing: a better response still works. */
  noteRefusal(challenge: Challenge): Promise<boolean> {
    return this.db.insert(SPENT_CHALLENGES, spentRowOf(challenge, 'refusal'));
  }
}
