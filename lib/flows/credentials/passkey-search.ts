import { Injectable } from '@nestjs/common';
import { RelyingParties } from '../../http/relying-parties.js';
import { toAaguid } from '../../model/aaguid.js';
import type { Passkey } from '../../model/answer.types.js';
import { invalidField } from '../../model/passkey.exception.js';
import type { PasskeyScope, PasskeyTransactionScope } from '../../model/scope.types.js';
import { checkKeys } from '../../options/checks.js';
import { CredentialSearchStore, PAGE_SIZES } from '../../storage/credential-search.store.js';
import type { Transaction } from '../../storage/database.js';
import { isRowId } from '../../storage/keys.js';
import { toPasskey } from '../../storage/passkey-view.js';

export interface PasskeyQuery extends PasskeyTransactionScope {
  /** Only keys of this model. */
  aaguid?: string;
  /** Only keys last used before this, or made before it and never used. */
  unusedSince?: Date;
  /** The `next` of the page before. */
  after?: string | null;
  /** Default 100, and at most 1000. */
  limit?: number;
}

export interface PasskeyPage {
  passkeys: (Passkey & { userId: string })[];
  /** Go on until this is `null`: a page before the end may be short, or empty. */
  next: string | null;
}

export interface PasskeyCountQuery extends PasskeyScope {
  /** Only keys last used since then, or made since then and never used. */
  usedSince?: Date;
}

const KEYS = ['aaguid', 'unusedSince', 'after', 'limit', 'tenant'] as const;

/** A filter that is misspelt or unreadable is refused, since callers delete what they find. */
@Injectable()
export class PasskeySearch {
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly store: CredentialSearchStore,
  ) {}

  async find(given: PasskeyQuery | undefined, tx?: Transaction): Promise<PasskeyPage> {
    const query = checkKeys('findPasskeys', given, [...KEYS, 'transaction']);
    const { after = null, limit = PAGE_SIZES.usual } = query;
    const aaguid = query.aaguid === undefined ? null : toAaguid(query.aaguid);
    const unusedSince =
      query.unusedSince === undefined ? null : timeOf('unusedSince', query.unusedSince);
    if (aaguid === undefined) throw invalidField('aaguid', 'must be a UUID');
    if (after !== null && !isRowId(after)) throw invalidField('after', 'must be a `next`');
    if (!Number.isInteger(limit) || limit < 1 || limit > PAGE_SIZES.largest) {
      throw invalidField('limit', `must be a whole number from 1 to ${PAGE_SIZES.largest}`);
    }
    const tenant = this.relyingParties.tenantOf(query);
    const search = { tenant, aaguid, unusedSince, after: after ?? '', limit };
    const { keys, next } = await this.store.page(search, tx);
    return { passkeys: keys.map((key) => ({ ...toPasskey(key), userId: key.userId })), next };
  }

  async count(given: PasskeyCountQuery | undefined) {
    const query = checkKeys('countPasskeys', given, ['usedSince', 'tenant']);
    const { usedSince } = query;
    const since =
      usedSince === undefined ? Number.MIN_SAFE_INTEGER : timeOf('usedSince', usedSince);
    return this.store.count(this.relyingParties.tenantOf(query), since);
  }
}

function timeOf(field: string, date: Date): number {
  const time = typeof date?.getTime === 'function' ? date.getTime() : NaN;
  if (Number.isNaN(time)) throw invalidField(field, 'must be a Date');
  return time;
}
