import { Injectable } from '@nestjs/common';
import {
  credentialKeyOf,
  CredentialStore,
  highestStoredFor,
  type CountedKeys,
  type Credential,
  type CredentialName,
  type FoundCredential,
  type KeyCounts,
  type KeyUse,
  type OwnedKeys,
} from '../credential.store.js';
import { Database, type Transaction } from '../database.js';
import { spentRowOf, type Challenge } from '../spent-challenge.store.js';
import { CREDENTIALS } from '../tables/credential.table.js';
import { DELETED_CREDENTIALS } from '../tables/deleted-credential.table.js';
import { userRowOf } from '../user.store.js';
import { Clauses } from './clauses.js';
import { SqlClient } from './sql-client.js';

/** Of `UserNames`. Each column costs the driver time in every request. */
export const USER_COLUMNS = 'u."id", u."tenant", u."username", u."displayName"';

/** Both writes with one round trip and one commit. It gives a row for each that took place. */
const SPEND_AND_RECORD_ON_POSTGRES = `WITH
  spent AS (INSERT INTO "passkey_spent_challenge" ("challengeKey", "keepUntil")
    VALUES (:challengeKey, :keepUntil) ON CONFLICT DO NOTHING RETURNING 1),
  recorded AS (UPDATE "passkey_credential" SET
      "counter" = CASE WHEN "counter" < :counter THEN :counter ELSE "counter" END,
      "backupEligible" = :backupEligible, "backedUp" = :backedUp, "lastUsedAt" = :lastUsedAt,
      "rpId" = COALESCE("rpId", :rpId),
      "awaitsFlags" = FALSE, "awaitsVerification" = ("awaitsVerification" AND NOT :userVerified)
    WHERE "id" = :id AND "counter" <= :highestStored AND EXISTS (SELECT FROM spent) RETURNING 1)
  SELECT 1 AS done FROM spent UNION ALL SELECT 1 FROM recorded`;

@Injectable()
export class SqlCredentialStore extends CredentialStore {
  constructor(
    db: Database,
    private readonly sql: SqlClient,
  ) {
    super(db);
  }

  async find(credentialId: string, tx?: Transaction): Promise<FoundCredential | undefined> {
    const rows = await this.sql.select<{
      c: Credential;
      s: CredentialName;
      u: FoundCredential['builtInUser'];
      a: FoundCredential['account'];
    }>(
      `SELECT c.*, s."credentialId", s."userHandle", ${USER_COLUMNS}, a."createdAt", a."userCreatedAt"
       FROM "passkey_credential" c
       JOIN "passkey_credential" s ON s."ownerKey" = c."ownerKey"
       LEFT JOIN "passkey_user" u ON u."id" = c."userId"
       LEFT JOIN "passkey_account" a ON a."ownerKey" = c."ownerKey"
       WHERE c."credentialKey" = :key`,
      { key: credentialKeyOf(credentialId) },
      tx,
    );
    if (!rows[0]) return undefined;
    const { c: credential, u, a: account } = rows[0];
    const siblings = rows.map(({ s }) => s);
    return { credential, siblings, builtInUser: userRowOf(u, credential), account };
  }

  override async spendAndRecord(
    challenge: Challenge,
    key: Credential,
    use: KeyUse,
    mustAdvance: boolean,
  ) {
    if (this.sql.dialect !== 'postgres')
      return super.spendAndRecord(challenge, key, use, mustAdvance);
    const highestStored = highestStoredFor(use, mustAdvance);
    const values = { ...spentRowOf(challenge), ...use, id: key.id, highestStored };
    const { length } = await this.sql.select(SPEND_AND_RECORD_ON_POSTGRES, values);
    return { isFresh: length > 0, isRecorded: length === 2 };
  }

  async count(keys: CountedKeys): Promise<KeyCounts> {
    // MySQL would ignore letter case.
    const exactTenant = this.sql.dialect === 'mysql' ? 'CAST(:tenant AS BINARY)' : ':tenant';
    const [row] = await this.sql.select<{ counts: KeyCounts }>(
      `SELECT COUNT(DISTINCT c."ownerKey") AS users, COUNT(*) AS passkeys,
         COUNT(CASE WHEN c."backedUp" THEN 1 END) AS synced
       FROM "passkey_credential" c
       WHERE c."ownerKey" > :after AND c."ownerKey" <= :edge AND c."tenant" = ${exactTenant}
         AND COALESCE(c."lastUsedAt", c."createdAt") >= :usedSince`,
      { ...keys },
    );
    return row!.counts;
  }

  /** No join finds the rows that are there: on MySQL the two tables may differ in collation. */
  protected async noteRemoved(keys: OwnedKeys, keepUntil: number, tx: Transaction): Promise<void> {
    const clauses = new Clauses(CREDENTIALS);
    await this.sql.change(
      `INSERT INTO "passkey_deleted_credential" ("credentialKey", "keepUntil", "lostBy")
       SELECT "credentialKey", :keepUntil, :ownerKey FROM "passkey_credential"
       WHERE ${clauses.where(keys)}
       ${this.sql.orUpdate(DELETED_CREDENTIALS)} "keepUntil" = :keepUntil,
       "lostBy" = CASE WHEN "passkey_deleted_credential"."lostBy" = :ownerKey THEN :ownerKey END`,
      { ...clauses.parameters, ownerKey: keys.ownerKey, keepUntil },
      tx,
    );
  }
}
