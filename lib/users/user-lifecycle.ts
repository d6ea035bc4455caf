import { Injectable } from '@nestjs/common';
import { parseInput } from '../input/parse-input.js';
import type { PasskeyUser } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { AccountStore, newUserHandle } from '../storage/account.store.js';
import { CredentialStore } from '../storage/credential.store.js';
import { Database } from '../storage/database.js';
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

  async create(tenant: string, input: unknown): Promise<PasskeyUser> {
    if (!this.users.port.create)
      throw new ConfigurationError('users', 'has no create(), which createUser() needs.');
    const { username, displayName = username, context } = parseInput(NewUserDto, input);
    if (await this.users.findByUsername(username, tenant))
      throw new PasskeyException('username_taken');
    const newUser = { username, displayName, context, tenant };
    return (await this.db.transaction((tx) => this.users.create(newUser, newUserHandle(), tx)))
      .described;
  }

  async rename(owner: Owner, changes: Partial<Omit<PasskeyUser, 'id'>>): Promise<void> {
    const { port } = this.users;
    if (!(port instanceof BuiltInUsers)) {
      throw new ConfigurationError(
        'users',
        'is your own: rename the user there, then call userRenamed().',
      );
    }
    const { described } = await this.users.require(owner);
    const { username, displayName = username } = parseInput(NewUserDto, {
      username: changes.username ?? described.username,
      displayName: changes.displayName ?? described.displayName,
    });
    await this.db.transaction((tx) => port.rename(owner, { username, displayName }, tx));
  }

  /** Works whether or not the app has already deleted its own row. */
  async erase(owner: Owner): Promise<void> {
    if (!(await this.accounts.find(owner))) return;
    const builtInUser = await this.builtInUsers.find(owner);
    await this.db.transaction(async (tx) => {
      const account = await this.accounts.lock(owner, tx);
      await this.credentials.removeAll(account, tx);
      await this.accounts.erase(account, tx);
      if (builtInUser) await this.builtInUsers.remove(builtInUser, tx);
    });
  }
}
