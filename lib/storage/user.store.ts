import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import { isUniqueViolation } from './sql/driver-errors.js';
import { JoinedCalls } from './joined-calls.js';
import { keyOf, type Owner } from './keys.js';
import { USERS, type UserRow } from './tables/user.table.js';

type Names = Pick<UserRow, 'username' | 'displayName'> & { folded: string; wide: string };

const usernameKeyOf = (tenant: string, folded: string) => keyOf('username', tenant, folded);

const keysOf = (tenant: string, { folded, wide }: Names) => ({
  usernameKey: usernameKeyOf(tenant, folded),
  wideKey: usernameKeyOf(tenant, wide),
});

/** A list of keys is padded to one of these lengths, as each distinct statement is prepared and kept. */
const LIST_LENGTHS = [1, 4, 16, 64];

export const hasFold = (row: UserRow, folded: string): boolean =>
  row.usernameKey === usernameKeyOf(row.tenant, folded);

export const hasWideKey = (row: UserRow, wide: string): boolean =>
  row.wideKey === usernameKeyOf(row.tenant, wide);

/** A row found by id or by a join is the owner's only if it matches exactly: MySQL ignores case. */
export const userRowOf = (row: UserRow | null | undefined, owner: Owner) =>
  row?.id === owner.userId && row.tenant === owner.tenant ? row : null;

/** The built-in user table. A user is found by a fold of their username. */
@Injectable()
export class UserStore {
  constructor(
    private readonly db: Database,
    private readonly joined: JoinedCalls,
  ) {}

  async find(owner: Owner, tx?: Transaction): Promise<UserRow | null> {
    const [row] = await this.db.select<{ u: UserRow }>(
      'SELECT u.* FROM "passkey_user" u WHERE u."id" = :id',
      { id: owner.userId },
      tx,
    );
    return userRowOf(row?.u, owner);
  }

  /** The rows under any of the narrow `folds`, or under the wide one. Oldest first. */
  async findByFolds(
    tenant: string,
    folds: string[],
    wide: string,
    tx?: Transaction,
  ): Promise<UserRow[]> {
    const length =
      LIST_LENGTHS.find((size) => size >= folds.length) ?? Math.ceil(folds.length / 128) * 128;
    const keys = folds.map((folded) => usernameKeyOf(tenant, folded));
    const list = Object.fromEntries(
      Array.from({ length }, (_, index) => [`k${index}`, keys[index] ?? keys[0]!]),
    );
    const rows = await this.db.selectUnlocked<{ u: UserRow }>(
      `SELECT u.* FROM "passkey_user" u
       WHERE u."wideKey" = :wideKey OR u."usernameKey" IN (:${Object.keys(list).join(', :')})`,
      { ...list, wideKey: usernameKeyOf(tenant, wide) },
      tx,
    );
    return rows
      .map(({ u }) => u)
      .toSorted((a, b) => a.createdAt - b.createdAt || a.id.localeCompare(b.id));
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
    try {
      await this.joined.withSavepoint(tx, () =>
        this.db.change(
          `UPDATE "passkey_user" SET "usernameKey" = :usernameKey, "wideKey" = :wideKey,
             "username" = :username, "displayName" = :displayName
           WHERE "id" = :userId`,
          { ...names, ...keysOf(tenant, names), ...(isTwin && { wideKey: null }), userId },
          tx,
        ),
      );
      return true;
    } catch (error) {
      if (isUniqueViolation(error)) return false;
      throw error;
    }
  }

  async confirmUsername({ userId }: Owner, tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_user" SET "confirmedAddress" = "username" WHERE "id" = :userId',
      { userId },
      tx,
    );
  }

  /** Frees the wide key of a row's former name, unless the row has changed since it was read. */
  async dropWideKey({ id, usernameKey }: UserRow, tx: Transaction): Promise<void> {
    await this.db.change(
      'UPDATE "passkey_user" SET "wideKey" = NULL WHERE "id" = :id AND "usernameKey" = :usernameKey',
      { id, usernameKey },
      tx,
    );
  }

  async remove({ id }: UserRow, tx: Transaction): Promise<void> {
    await this.db.change('DELETE FROM "passkey_user" WHERE "id" = :id', { id }, tx);
  }
}
