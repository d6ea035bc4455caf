import { Injectable } from '@nestjs/common';
import type { PasskeyToken } from '../model/answer.types.js';
import { Database, type Transaction } from './database.js';
import { keyOf, newSecret, ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { TOKENS, type TokenPurpose, type TokenRow } from './tables/token.table.js';

export type StoredToken<Terms> = Omit<TokenRow, 'terms'> & { terms: Terms };

/** The key covers the purpose and the tenant, so a token finds no row under any other. */
export const tokenKeyOf = (purpose: TokenPurpose, tenant: string, token: string): string =>
  keyOf('token', purpose, tenant, token);

/** The one-use tokens of reauthentication, second factor and links. */
@Injectable()
export class TokenStore {
  constructor(private readonly db: Database) {}

  async issue(
    purpose: TokenPurpose,
    owner: Owner,
    ttlMs: number,
    terms: object,
    tx: Transaction,
  ): Promise<PasskeyToken> {
    const token = newSecret('pkt_');
    const tokenKey = tokenKeyOf(purpose, owner.tenant, token);
    const expiresAt = Date.now() + ttlMs;
    await this.db.insert(TOKENS, { tokenKey, ...ownedBy(owner), purpose, terms, expiresAt }, tx);
    return { token, expiresAt: new Date(expiresAt) };
  }

  /** Looks at a live token without using it. */
  async peek<Terms>(tokenKey: string): Promise<StoredToken<Terms> | undefined> {
    const [row] = await this.db.select<{ t: StoredToken<Terms> }>(
      'SELECT t.* FROM "passkey_token" t WHERE t."tokenKey" = :tokenKey AND t."expiresAt" > :now',
      { tokenKey, now: Date.now() },
    );
    return row?.t;
  }

  async hasLive(owner: Owner, purpose: TokenPurpose, tx?: Transaction): Promise<boolean> {
    const rows = await this.db.select(
      `SELECT t."tokenKey" FROM "passkey_token" t
       WHERE t."ownerKey" = :ownerKey AND t."purpose" = :purpose AND t."expiresAt" > :now LIMIT 1`,
      { ownerKey: ownerKeyOf(owner), purpose, now: Date.now() },
      tx,
    );
    return rows.length > 0;
  }

  /** True for exactly one caller, and only while the token is live and the owner's. */
  async use(tokenKey: string, owner: Owner, tx?: Transaction): Promise<boolean> {
    const deleted = await this.db.change(
      `DELETE FROM "passkey_token"
       WHERE "tokenKey" = :tokenKey AND "ownerKey" = :ownerKey AND "expiresAt" > :now`,
      { tokenKey, ownerKey: ownerKeyOf(owner), now: Date.now() },
      tx,
    );
    return deleted === 1;
  }

  async revoke(owner: Owner, purposes: TokenPurpose[], tx: Transaction): Promise<void> {
    for (const purpose of purposes) {
      await this.db.change(
        'DELETE FROM "passkey_token" WHERE "ownerKey" = :ownerKey AND "purpose" = :purpose',
        { ownerKey: ownerKeyOf(owner), purpose },
        tx,
      );
    }
  }

  /** As `revoke`, but it may miss a token from after the app's transaction began. False if none. */
  async revokeSeen(owner: Owner, purposes: TokenPurpose[], tx: Transaction): Promise<boolean> {
    const rows = await this.db.selectUnlocked<{ t: Pick<TokenRow, 'tokenKey' | 'purpose'> }>(
      'SELECT t."tokenKey", t."purpose" FROM "passkey_token" t WHERE t."ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
    const seen = rows.filter(({ t }) => purposes.includes(t.purpose));
    for (const { t } of seen) await this.use(t.tokenKey, owner, tx);
    return seen.length > 0;
  }
}
