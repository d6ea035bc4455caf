import { Injectable } from '@nestjs/common';
import type { PasskeyToken } from '../model/answer.types.js';
import { firstToExpire } from './batches.js';
import { is, unexpired } from './conditions.js';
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

  /** Beyond a batch of one purpose, those that expire first are dropped, so that `revoke` stays quick. */
  async issue(
    purpose: TokenPurpose,
    owner: Owner,
    ttlMs: number,
    terms: object,
    tx: Transaction,
  ): Promise<PasskeyToken> {
    for (const tokenKey of await firstToExpire(this.db, TOKENS, ofPurposes(owner, [purpose]), tx))
      await this.db.delete(TOKENS, { tokenKey }, tx);
    const token = newSecret('pkt_');
    const tokenKey = tokenKeyOf(purpose, owner.tenant, token);
    const expiresAt = Date.now() + ttlMs;
    await this.db.insert(TOKENS, { tokenKey, ...ownedBy(owner), purpose, terms, expiresAt }, tx);
    return { token, expiresAt: new Date(expiresAt) };
  }

  /** Looks at a live token without using it. */
  async peek<Terms>(tokenKey: string): Promise<StoredToken<Terms> | undefined> {
    const [row] = await this.db.find(TOKENS, { tokenKey, ...unexpired() });
    return row as StoredToken<Terms> | undefined;
  }

  async hasLive(owner: Owner, purpose: TokenPurpose, tx?: Transaction, atLeast = 1) {
    const where = { ownerKey: ownerKeyOf(owner), purpose, ...unexpired() };
    const last = {
      columns: ['tokenKey' as const],
      limit: 1,
      offset: atLeast - 1,
      isUnlocked: true,
    };
    return (await this.db.find(TOKENS, where, tx, last)).length > 0;
  }

  /** True for exactly one caller, and only while the token is live and the owner's. */
  async use(tokenKey: string, owner: Owner, tx?: Transaction): Promise<boolean> {
    const where = { tokenKey, ownerKey: ownerKeyOf(owner), ...unexpired() };
    return (await this.db.delete(TOKENS, where, tx)) === 1;
  }

  async revoke(owner: Owner, purposes: TokenPurpose[], tx: Transaction): Promise<void> {
    await this.db.delete(TOKENS, ofPurposes(owner, purposes), tx);
  }

  /** As `revoke`, but it may miss a token from after the app's transaction began. False if none. */
  async revokeSeen(owner: Owner, purposes: TokenPurpose[], tx: Transaction): Promise<boolean> {
    const seen = await this.db.find(TOKENS, ofPurposes(owner, purposes), tx, {
      columns: ['tokenKey'],
      isUnlocked: true,
    });
    for (const { tokenKey } of seen) await this.use(tokenKey, owner, tx);
    return seen.length > 0;
  }
}

const ofPurposes = (owner: Owner, purposes: TokenPurpose[]) => ({
  ownerKey: ownerKeyOf(owner),
  purpose: is({ oneOf: purposes }),
});
