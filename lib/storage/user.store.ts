import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database, type Transaction } from './database.js';
import { isUniqueViolation } from './driver-errors.js';
import { PasskeyUserEntity } from './entities/user.entity.js';
import { keyOf, type Owner } from './keys.js';

type Names = Pick<PasskeyUserEntity, 'username' | 'displayName'> & { folded: string };

const usernameKeyOf = (tenant: string, folded: string) => keyOf('username', tenant, folded);

/** A row found by id or by a join is the owner's only if it matches exactly: MySQL ignores case. */
export const userRowOf = (row: PasskeyUserEntity | null | undefined, owner: Owner) =>
  row?.id === owner.userId && row.tenant === owner.tenant ? row : null;

/** The built-in user table. A user is found by the folded form of their username. */
@Injectable()
export class UserStore {
  constructor(private readonly db: Database) {}

  async find(owner: Owner): Promise<PasskeyUserEntity | null> {
    const [row] = await this.db.select<{ u: PasskeyUserEntity }>(
      'SELECT u.* FROM "passkey_user" u WHERE u."id" = :id',
      { id: owner.userId },
    );
    return userRowOf(row?.u, owner);
  }

  async findByUsername(tenant: string, folded: string): Promise<PasskeyUserEntity | null> {
    const [row] = await this.db.select<{ u: PasskeyUserEntity }>(
      'SELECT u.* FROM "passkey_user" u WHERE u."usernameKey" = :key',
      { key: usernameKeyOf(tenant, folded) },
    );
    return row?.u ?? null;
  }

  /** `null` if the username is taken. */
  async create(
    tenant: string,
    { folded, ...names }: Names,
    tx: Transaction,
  ): Promise<PasskeyUserEntity | null> {
    const usernameKey = usernameKeyOf(tenant, folded);
    const row = { id: randomUUID(), tenant, usernameKey, ...names, createdAt: Date.now() };
    return (await this.db.insert(PasskeyUserEntity, row, tx)) ? row : null;
  }

  /** False if the username is taken. */
  async rename({ tenant, userId }: Owner, names: Names, tx: Transaction): Promise<boolean> {
    try {
      await this.db.change(
        `UPDATE "passkey_user"
         SET "usernameKey" = :key, "username" = :username, "displayName" = :displayName
         WHERE "id" = :userId`,
        { ...names, key: usernameKeyOf(tenant, names.folded), userId },
        tx,
      );
      return true;
    } catch (error) {
      if (isUniqueViolation(error)) return false;
      throw error;
    }
  }

  async remove({ id }: PasskeyUserEntity, tx: Transaction): Promise<void> {
    await this.db.change('DELETE FROM "passkey_user" WHERE "id" = :id', { id }, tx);
  }
}
