import { Injectable } from '@nestjs/common';
import { parseInput } from '../input/parse-input.js';
import type { PasskeyUser } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { AccountStore, newUserHandle } from '../storage/account.store.js';
import { CredentialStore } from '../storage/credential.store.js';
import { Database, type Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { UserStore } from '../storage/user.store.js';
import { BuiltInUsers } from './built-in-users.js';
import { NewUserDto } from './new-user.dto.js';
import { UserDirectory } from './user-directory.js';

/** Creates, renames and erases users at the app's word. */
@Injectable()
export class UserLifecycle {
  constructor(
    private readonly db: Database,
    private readonly users: UserDirectory,
    private readonly builtInUsers: UserStore,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
  ) {}

  async create(tenant: string, input: unknown, joined?: Transaction): Promise<PasskeyUser> {
    if (!this.users.port.create)
      throw new ConfigurationError('users', 'has no create(), which createUser() needs.');
    const { username, displayName = username, context } = parseInput(NewUserDto, input);
    if (await this.users.findByUsername(username, tenant, joined))
      throw new PasskeyException('username_taken');
    const newUser = { username, displayName, context, tenant };
    const create = (tx: Transaction) => this.users.create(newUser, newUserHandle(), tx);
    return (await this.db.transaction(create, joined)).described;
  }

  async rename(
    owner: Owner,
    changes: Partial<Omit<PasskeyUser, 'id'>>,
    joined?: Transaction,
  ): Promise<void> {
    const { port } = this.users;
    if (!(port instanceof BuiltInUsers)) {
      throw new ConfigurationError(
        'users',
        'is your own: rename the user there, then call userRenamed().',
      );
    }
    const { described } = await this.users.require(owner, joined);
    const { username, displayName = username } = parseInput(NewUserDto, {
      username: changes.username ?? described.username,
      displayName: changes.displayName ?? described.displayName,
    });
    await this.db.transaction((tx) => port.rename(owner, { username, displayName }, tx), joined);
  }

  /** Works whether or not the app has already deleted its own row. */
  erase(owner: Owner, joined?: Transaction): Promise<void> {
    return this.db.transaction(async (tx) => {
      // The account may be gone: an instance of format 1 erases it, but not the user's rows in the
      // tables that came later.
      await this.accounts.lockIfThere(owner, tx);
      await this.credentials.removeAll(owner, tx);
      await this.accounts.erase(owner, tx);
      const builtInUser = await this.builtInUsers.find(owner, tx);
      if (builtInUser) await this.builtInUsers.remove(builtInUser, tx);
    }, joined);
  }
}
