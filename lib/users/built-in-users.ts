import { Injectable } from '@nestjs/common';
import type { PasskeyUser } from '../model/answer.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import type { UserRow } from '../storage/tables/user.table.js';
import { hasFold, hasWideKey, UserStore } from '../storage/user.store.js';
import { foldUsername, lowerUsername } from './username.js';
import { PasskeyUsers, type PasskeyNewUser } from './users.port.js';
import { narrowSpellings, widenUsername } from './wide-username.js';

export const toUser = (row: PasskeyUser | null): PasskeyUser | null =>
  row && { id: row.id, username: row.username, displayName: row.displayName };

type Scope = { tenant: string; transaction?: Transaction };

const namesOf = (username: string, displayName: string) => ({
  folded: foldUsername(username),
  wide: widenUsername(username),
  username: lowerUsername(username),
  displayName,
});

/** The users of an app that has none of its own. */
@Injectable()
export class BuiltInUsers extends PasskeyUsers<PasskeyUser, Transaction> {
  constructor(private readonly store: UserStore) {
    super();
  }

  async findById(userId: string, { tenant, transaction }: Scope): Promise<PasskeyUser | null> {
    return toUser(await this.store.find({ tenant, userId }, transaction));
  }

  async findByUsername(
    username: string,
    { tenant, transaction }: Scope,
  ): Promise<PasskeyUser | null> {
    const { exact, holders } = await this.lookUp(tenant, username, transaction);
    return toUser(exact ?? holders[0] ?? null);
  }

  describe(user: PasskeyUser): PasskeyUser {
    return user;
  }

  override async create(
    { username, displayName, tenant, emailConfirmed }: PasskeyNewUser,
    tx: Transaction,
  ): Promise<PasskeyUser> {
    const { holders } = await this.makeRoom(tenant, username, tx);
    const confirmedAddress = emailConfirmed ? lowerUsername(username) : null;
    const names = { ...namesOf(username, displayName), confirmedAddress };
    const user = holders.length === 0 && toUser(await this.store.create(tenant, names, tx));
    if (!user) throw new PasskeyException('username_taken');
    return user;
  }

  async rename(
    owner: Owner,
    { username, displayName }: Omit<PasskeyUser, 'id'>,
    tx: Transaction,
  ): Promise<void> {
    const { exact, holders } = await this.makeRoom(owner.tenant, username, tx);
    const isTwin = holders.some(({ id }) => id !== owner.userId);
    // Format 1 allowed two names with one wide fold. Such a user keeps their own spelling, and can
    // still change their display name.
    const isFree = !isTwin || exact?.id === owner.userId;
    if (isFree && (await this.store.rename(owner, namesOf(username, displayName), tx, { isTwin })))
      return;
    throw new PasskeyException('username_taken');
  }

  /**
   * `holders` are the users who have this name under the wide fold, and `exact` is the one who has
   * it under the narrow fold too. `stale` has the name's wide key but no longer the name, because
   * an instance of format 1 renamed them and left the key.
   */
  private async lookUp(tenant: string, username: string, tx?: Transaction) {
    const [folded, wide] = [foldUsername(username), widenUsername(username)];
    const folds = [...new Set([folded, ...narrowSpellings(username)])];
    const rows = await this.store.findByFolds(tenant, folds, wide, tx);
    const holds = (row: UserRow) => hasFold(row, folded) || widenUsername(row.username) === wide;
    return {
      exact: rows.find((row) => hasFold(row, folded)),
      holders: rows.filter(holds),
      stale: rows.find((row) => !holds(row) && hasWideKey(row, wide)),
    };
  }

  private async makeRoom(tenant: string, username: string, tx: Transaction) {
    const found = await this.lookUp(tenant, username, tx);
    if (found.stale) await this.store.dropWideKey(found.stale, tx);
    return found;
  }
}
