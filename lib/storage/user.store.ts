import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import { isUniqueViolation } from './driver-errors.js';
import { USERS, type UserRow } from './tables/user.table.js';
import { JoinedCalls } from './joined-calls.js';
import { keyOf, type Owner } from './keys.js';

type Names = Pick<UserRow, 'username' | 'displayName'> & { folded: string };

const usernameKeyOf = (tenant: string, folded: string) => keyOf('username', tenant, folded);

/** A row found by id or by a join is the owner's only if it matches exactly: MySQL ignores case. */
export const userRowOf = (row: UserRow | null | undefined, owner: Owner) =>
  row?.id === owner.userId && row.tenant === owner.tenant ? row : null;

/** The built-in user table. A user is found by the folded form of their username. */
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

  async findByUsername(tenant: string, folded: string, tx?: Transaction): Promise<UserRow | null> {
    const [row] = await this.db.select<{ u: UserRow }>(
      'SELECT u.* FROM "passkey_user" u WHERE u."usernameKey" = :key',
      { key: usernameKeyOf(tenant, folded) },
      tx,
    );
    return row?.u ?? null;
  }

  /** `null` if the username is taken. */
  async create(
    tenant: string,
    { folded, ...names }: Names,
    tx: Transaction,
  ): Promise<UserRow | null> {
    const usernameKey = usernameKeyOf(tenant, folded);
    const row = {
      id: randomUUID(),
      tenant,
      usernameKey,
      wideKey: null,
      ...names,
      createdAt: Date.now(),
    };
    return (await this.db.insert(USERS, row, tx)) ? row : null;
  }

  /** False if the username is taken. */
  async rename({ tenant, userId }: Owner, names: Names, tx: Transaction): Promise<boolean> {
    try {
      await this.joined.survivably(tx, () =>
        this.db.change(
          `UPDATE "passkey_user"
         SET "usernameKey" = :key, "username" = :username, "displayName" = :displayName
         WHERE "id" = :userId`,
          { ...names, key: usernameKeyOf(tenant, names.folded), userId },
          tx,
        ),
      );
      return true;
    } catch (error) {
      if (isUniqueViolation(error)) return false;
      throw error;
    }
  }

  async remove({ id }: UserRow, tx: Transaction): Promise<void> {
    await this.db.change('DELETE FROM "passkey_user" WHERE "id" = :id', { id }, tx);
  }
}
