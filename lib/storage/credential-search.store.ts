import { Injectable } from '@nestjs/common';
import { is } from './conditions.js';
import { CredentialStore, type Credential, type KeyCounts } from './credential.store.js';
import { Database, type Transaction } from './database.js';
import { CREDENTIALS } from './tables/credential.table.js';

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

/** Finds and counts keys across users. */
@Injectable()
export class CredentialSearchStore {
  constructor(
    private readonly db: Database,
    private readonly credentials: CredentialStore,
  ) {}

  /** In the order of their ids. `next` is `null` at the end. A page before the end may be short, or empty. */
  async page(
    search: Search,
    tx?: Transaction,
  ): Promise<{ keys: Credential[]; next: string | null }> {
    const { tenant, aaguid, unusedSince, after, limit } = search;
    const model = aaguid === null ? {} : { aaguid };
    const edge = await this.edgeAfter('id', after, model, tx);
    const size = 1 + (limit <= PAGE_SIZES.usual ? PAGE_SIZES.usual : PAGE_SIZES.largest);
    const where = {
      ...model,
      id: is({ above: after, atMost: edge ?? END }),
      tenant,
      ...(unusedSince !== null && { anyOf: unusedBy(unusedSince) }),
    };
    const rows = await this.db.find(CREDENTIALS, where, tx, { orderBy: ['id'], limit: size });
    // Compared again here, because MySQL ignores letter case.
    const keys = rows.filter((key) => key.tenant === tenant);
    const lastSeen = keys.length > limit ? keys[limit - 1] : rows[size - 1];
    return { keys: keys.slice(0, limit), next: lastSeen?.id ?? edge ?? null };
  }

  /** Counts window by window, so that no query takes long. No user's keys lie in two windows. */
  async count(tenant: string, usedSince: number): Promise<KeyCounts> {
    const total = { users: 0, passkeys: 0, synced: 0 };
    for (let after = '', edge: string; after !== END; after = edge) {
      edge = (await this.edgeAfter('ownerKey', after)) ?? END;
      const window = await this.credentials.count({ tenant, usedSince, after, edge });
      for (const name of ['users', 'passkeys', 'synced'] as const) total[name] += window[name];
    }
    return total;
  }

  /** Where the window that begins after this value ends, unless it is the last. */
  private async edgeAfter(column: 'id' | 'ownerKey', after: string, where = {}, tx?: Transaction) {
    const [row] = await this.db.find(
      CREDENTIALS,
      { ...where, [column]: is({ above: after }) },
      tx,
      {
        columns: [column],
        orderBy: [column],
        limit: 1,
        offset: WINDOW,
      },
    );
    return row?.[column];
  }
}

const unusedBy = (time: number) => [
  { lastUsedAt: is({ below: time }) },
  { lastUsedAt: null, createdAt: is({ below: time }) },
];
