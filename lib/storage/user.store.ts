import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { is } from './conditions.js';
import { Database, type Transaction } from './database.js';
import { keyOf, type Owner } from './keys.js';
import { USERS, type UserNames, type UserRow } from './tables/user.table.js';

type Names = Pick<UserRow, 'username' | 'displayName'> & { folded: string; wide: string };

const usernameKeyOf = (tenant: string, folded: string) => keyOf('username', tenant, folded);

const keysOf = (tenant: string, { folded, wide }: Names) => ({
  usernameKey: usernameKeyOf(tenant, folded),
  wideKey: usernameKeyOf(tenant, wide),
});

export const hasFold = (row: UserRow, folded: string): boolean =>
  row.usernameKey === usernameKeyOf(row.tenant, folded);

export const hasWideKey = (row: UserRow, wide: string): boolean =>
  row.wideKey === usernameKeyOf(row.tenant, wide);

/** A row found by id or by a join is the owner's only if it matches exactly: MySQL ignores case. */
export const userRowOf = <Row extends UserNames>(row: Row | null | undefined, owner: Owner) =>
  row?.id === owner.userId && row.tenant === owner.tenant ? row : null;

/** The built-in user table. A user is found by a fold of their username. */
@Injectable()
export class UserStore {
  constructor(private readonly db: Database) {}

  async find(owner: Owner, tx?: Transaction): Promise<UserRow | null> {
    const [row] = await this.db.find(USERS, { id: owner.userId }, tx);
    return userRowOf(row, owner);
  }

  /** The rows under any of the narrow `folds`, or under the wide one. Oldest first. */
  async findByFolds(
    tenant: string,
    folds: string[],
    wide: string,
    tx?: Transaction,
  ): Promise<UserRow[]> {
    const anyOf = [
      { wideKey: usernameKeyOf(tenant, wide) },
      { usernameKey: is({ oneOf: folds.map((folded) => usernameKeyOf(tenant, folded)) }) },
    ];
    const rows = await this.db.find(USERS, { anyOf }, tx, { isUnlocked: true });
    return rows.toSorted((a, b) => a.createdAt - b.createdAt || a.id.localeCompare(b.id));
  }

  /** `null` if the username is taken. */
  async create(
    tenant: string,
    names: Names & Pick<UserRow, 'confirmedAddress'>,
    tx: Transaction,
  ): Promise<UserRow | null> {
    const { username, displayName, confirmedAddress } = names;
    const row = {
      id: randomUUID(),
      tenant,
      ...keysOf(tenant, names),
      username,
      displayName,
      confirmedAddress,
      createdAt: Date.now(),
    };
    return (await this.db.insert(USERS, row, tx)) ? row : null;
  }

  /**
   * False if the username is taken. Format 1 allowed two users whose names have one wide fold. For
   * such a twin, set `isTwin`: the row then gets no wide key, as only one can have it.
   */
  async rename(
    { tenant, userId }: Owner,
    names: Names,
    tx: Transaction,
    { isTwin = false } = {},
  ): Promise<boolean> {
    const { username, displayName } = names;
    const fields = {
      username,
      displayName,
      ...keysOf(tenant, names),
      ...(isTwin && { wideKey: null }),
    };
    const write = () => this.db.update(USERS, { id: userId }, fields, tx);
    return (await this.db.unlessTaken(tx, write)) !== undefined;
  }

  async confirmAddress(
    { userId }: Owner,
    confirmedAddress: string,
    tx: Transaction,
  ): Promise<void> {
    await this.db.update(USERS, { id: userId }, { confirmedAddress }, tx);
  }

  /** Frees the wide key of a row's former name, unless the row has changed since it was read. */
  async dropWideKey({ id, usernameKey }: UserRow, tx: Transaction): Promise<void> {
    await this.db.update(USERS, { id, usernameKey }, { wideKey: null }, tx);
  }

  async remove({ id }: UserRow, tx: Transaction): Promise<void> {
    await this.db.delete(USERS, { id }, tx);
  }
}
