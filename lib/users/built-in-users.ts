import { Injectable } from '@nestjs/common';
import type { PasskeyUser } from '../model/answer.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { UserStore } from '../storage/user.store.js';
import { foldUsername, lowerUsername } from './username.js';
import { PasskeyUsers, type PasskeyNewUser } from './users.port.js';

export const toUser = (row: PasskeyUser | null): PasskeyUser | null =>
  row && { id: row.id, username: row.username, displayName: row.displayName };

type Scope = { tenant: string; transaction?: Transaction };

const namesOf = (username: string, displayName: string) => ({
  folded: foldUsername(username),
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
    return toUser(await this.store.findByUsername(tenant, foldUsername(username), transaction));
  }

  describe(user: PasskeyUser): PasskeyUser {
    return user;
  }

  override async create(
    { username, displayName, tenant }: PasskeyNewUser,
    tx: Transaction,
  ): Promise<PasskeyUser> {
    const user = toUser(await this.store.create(tenant, namesOf(username, displayName), tx));
    if (!user) throw new PasskeyException('username_taken');
    return user;
  }

  async rename(
    owner: Owner,
    { username, displayName }: Omit<PasskeyUser, 'id'>,
    tx: Transaction,
  ): Promise<void> {
    if (!(await this.store.rename(owner, namesOf(username, displayName), tx))) {
      throw new PasskeyException('username_taken');
    }
  }
}
