import { Injectable } from '@nestjs/common';
import type { Creation } from '../ceremony/creation.ceremony.js';
import { EventPublisher } from '../events/event-publisher.js';
import { parseInput } from '../input/parse-input.js';
import type { PasskeyUser } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { newUserHandle } from '../storage/account.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import { Database, type Transaction } from '../storage/database.js';
import { VisitorQueue } from '../storage/visitor-queue.js';
import { BuiltInUsers } from './built-in-users.js';
import { NewUserDto } from './new-user.dto.js';
import { UserDirectory, type KnownUser } from './user-directory.js';
import { lowerUsername } from './username.js';
import type { PasskeyNewUser } from './users.port.js';

export type Names = Partial<Omit<PasskeyUser, 'id'>>;

/** Creates and renames users. */
@Injectable()
export class UserLifecycle {
  constructor(
    private readonly db: Database,
    private readonly users: UserDirectory,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
    private readonly visitors: VisitorQueue,
  ) {}

  /** Stores the user, their account and their first key, or none of them. */
  async signUp(newUser: PasskeyNewUser, creation: Creation<unknown>, request: PasskeyRequest) {
    const { tenant, userHandle } = creation;
    const storeAll = async (tx: Transaction, isTaken: boolean) => {
      await creation.spend(tx);
      if (isTaken) throw new PasskeyException('username_taken');
      const known = await this.users.create(newUser, userHandle, tx);
      const passkey = await creation.store(known, tx, { vouchedAt: null });
      await this.activity.record('passkey.registered', known, { passkey, request }, tx);
      return { known, passkey };
    };
    const signUp = async () => {
      // Asked again, as the app's table may have no unique key. A replay is still `ceremony_used`.
      const isTaken = Boolean(await this.users.findByUsername(newUser.username, tenant));
      return this.db.transaction((tx) => storeAll(tx, isTaken));
    };
    const { known, passkey } = await this.visitors.run(signUp).catch(creation.refuse);
    this.events.publish('passkey.registered', { tenant, userId: known.userId, passkey }, request);
    await this.users.remember(known);
    return { known, passkey };
  }

  async create(tenant: string, input: unknown, joined?: Transaction): Promise<PasskeyUser> {
    if (!this.users.port.create)
      throw new ConfigurationError('users', 'has no create(), which createUser() needs.');
    const { username, displayName = username, context } = parseInput(NewUserDto, input);
    if (await this.users.findByUsername(username, tenant, joined))
      throw new PasskeyException('username_taken');
    const newUser = { username, displayName, context, tenant };
    const create = (tx: Transaction) => this.users.create(newUser, newUserHandle(), tx);
    const known = await this.db.transaction(create, joined);
    await this.users.remember(known, joined);
    return known.described;
  }

  checkIsBuiltIn(): BuiltInUsers {
    const { port } = this.users;
    if (port instanceof BuiltInUsers) return port;
    const fix = 'is your own: rename the user there, then call userRenamed().';
    throw new ConfigurationError('users', fix);
  }

  /** Resolves to whether the username is another now. */
  async rename(known: KnownUser, changes: Names, tx: Transaction): Promise<boolean> {
    const port = this.checkIsBuiltIn();
    const { described } = known;
    const { username, displayName = username } = parseInput(NewUserDto, {
      username: changes.username ?? described.username,
      displayName: changes.displayName ?? described.displayName,
    });
    await port.rename(known, { username, displayName }, tx);
    return lowerUsername(username) !== described.username;
  }
}
