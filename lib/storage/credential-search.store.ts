import { Injectable } from '@nestjs/common';
import type { Credential } from './credential.store.js';
import { Database, type Transaction } from './database.js';

interface Search {
  tenant: string;
  aaguid: string | null;
  unusedSince: number | null;
  /** A row's id, or '' for the start. */
  after: string;
  limit: number;
}

export const PAGE_SIZES = { usual: 100, largest: 1000 };

/** No index has the tenant or the last use, so one page looks at no more rows than this. */
const WINDOW = 10_000;
/** Sorts after every id and `ownerKey`. */
const END = 'z';

export interface KeyCounts {
  users: number;
  passkeys: number;
  synced: number;
}

/** Finds and counts keys across users. */
@Injectable()
export class CredentialSearchStore {
  constructor(private readonly db: Database) {}

  /** In the order of their ids. `next` is `null` at the end. A page before the end may be short, or empty. */
  async page(
    search: Search,
    tx?: Transaction,
  ): Promise<{ keys: Credential[]; next: string | null }> {
    const { tenant, aaguid, unusedSince, limit } = search;
    const from = `FROM "passkey_credential" c
      WHERE ${aaguid === null ? '' : 'c."aaguid" = :aaguid AND'} c."id" > :after`;
    const [edge] = await this.db.select<{ c: { id: string } }>(
      `SELECT c."id" ${from} ORDER BY c."id" LIMIT 1 OFFSET ${WINDOW}`,
      { ...search },
      tx,
    );
    // Two sizes, as each distinct statement is prepared and kept.
    const size = 1 + (limit <= PAGE_SIZES.usual ? PAGE_SIZES.usual : PAGE_SIZES.largest);
    const rows = await this.db.select<{ c: Credential }>(
      `SELECT c.* ${from} AND c."id" <= :edge AND c."tenant" = :tenant
       ${unusedSince === null ? '' : 'AND COALESCE(c."lastUsedAt", c."createdAt") < :unusedSince'}
       ORDER BY c."id" LIMIT ${size}`,
      { ...search, edge: edge?.c.id ?? END },
      tx,
    );
    // Compared again here, because MySQL ignores letter case.
    const keys = rows.map(({ c }) => c).filter((key) => key.tenant === tenant);
    const lastSeen = keys.length > limit ? keys[limit - 1] : (rows[size - 1] ?? edge)?.c;
    return { keys: keys.slice(0, limit), next: lastSeen?.id ?? null };
  }

  /** Counts window by window, so that no statement takes long. No user's keys lie in two windows. */
  async count(tenant: string, usedSince: number): Promise<KeyCounts> {
    const total = { users: 0, passkeys: 0, synced: 0 };
    const from = 'FROM "passkey_credential" c WHERE c."ownerKey" > :after';
    // MySQL would ignore letter case.
    const exactTenant = this.db.dialect === 'mysql' ? 'CAST(:tenant AS BINARY)' : ':tenant';
    for (let after = '', edge: string; after !== END; after = edge) {
      const [last] = await this.db.select<{ c: { ownerKey: string } }>(
        `SELECT c."ownerKey" ${from} ORDER BY c."ownerKey" LIMIT 1 OFFSET ${WINDOW}`,
        { after },
      );
      edge = last?.c.ownerKey ?? END;
      const [window] = await this.db.select<{ counts: KeyCounts }>(
        `SELECT COUNT(DISTINCT c."ownerKey") AS users, COUNT(*) AS passkeys,
           COUNT(CASE WHEN c."backedUp" THEN 1 END) AS synced
         ${from} AND c."ownerKey" <= :edge AND c."tenant" = ${exactTenant}
         AND COALESCE(c."lastUsedAt", c."createdAt") >= :usedSince`,
        { after, edge, tenant, usedSince },
      );
      for (const name of ['users', 'passkeys', 'synced'] as const)
        total[name] += window!.counts[name];
    }
    return total;
  }
}
