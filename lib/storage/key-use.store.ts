import { Injectable } from '@nestjs/common';
import type { Credential } from './credential.store.js';
import { Database } from './database.js';
import { spentRowOf, type Challenge } from './spent-challenge.store.js';
import { SPENT_CHALLENGES } from './tables/spent-challenge.table.js';

/** What a verified assertion says about its key. */
export interface KeyUse extends Pick<
  Credential,
  'counter' | 'backupEligible' | 'backedUp' | 'rpId'
> {
  userVerified: boolean;
  lastUsedAt: number;
}

const RECORD = `UPDATE "passkey_credential" SET
    "counter" = CASE WHEN "counter" < :counter THEN :counter ELSE "counter" END,
    "backupEligible" = :backupEligible, "backedUp" = :backedUp, "lastUsedAt" = :lastUsedAt,
    "rpId" = COALESCE("rpId", :rpId),
    "awaitsFlags" = FALSE, "awaitsVerification" = ("awaitsVerification" AND NOT :userVerified)
  WHERE "id" = :id AND "counter" <= :highestStored`;

/** Both writes with one round trip and one commit. It gives a row for each that took place. */
const SPEND_AND_RECORD_ON_POSTGRES = `WITH
  spent AS (INSERT INTO "passkey_spent_challenge" ("challengeKey", "keepUntil")
    VALUES (:challengeKey, :keepUntil) ON CONFLICT DO NOTHING RETURNING 1),
  recorded AS (${RECORD} AND EXISTS (SELECT FROM spent) RETURNING 1)
  SELECT 1 AS done FROM spent UNION ALL SELECT 1 FROM recorded`;

/** The writes of a verified assertion. */
@Injectable()
export class KeyUseStore {
  constructor(private readonly db: Database) {}

  /**
   * Spends the challenge, and only if that succeeds records the use. It never lowers the counter.
   * With `mustAdvance` it records nothing unless the counter is new, which also settles two sign-ins
   * that race. The challenge stays spent when the counter is refused or the key is gone.
   */
  async spendAndRecord(
    challenge: Challenge,
    id: string,
    use: KeyUse,
    mustAdvance: boolean,
  ): Promise<{ isFresh: boolean; isRecorded: boolean }> {
    const spent = spentRowOf(challenge);
    const highestStored = mustAdvance ? Math.max(use.counter - 1, 0) : 2 ** 32;
    const values = { ...spent, ...use, id, highestStored };
    if (this.db.dialect === 'postgres') {
      const { length } = await this.db.select(SPEND_AND_RECORD_ON_POSTGRES, values);
      return { isFresh: length > 0, isRecorded: length === 2 };
    }
    const isFresh = await this.db.insert(SPENT_CHALLENGES, spent);
    return { isFresh, isRecorded: isFresh && (await this.db.change(RECORD, values)) === 1 };
  }
}
