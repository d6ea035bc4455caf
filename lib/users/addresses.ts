import { Injectable } from '@nestjs/common';
import { isAddress } from '../input/address.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Database, type Transaction } from '../storage/database.js';
import { keyOf } from '../storage/keys.js';
import { UserStore } from '../storage/user.store.js';
import { BuiltInUsers } from './built-in-users.js';
import { UserDirectory, type KnownUser } from './user-directory.js';
import { lowerUsername } from './username.js';
import type { PasskeyEmail } from './users.port.js';

/** A user's e-mail address: the username of a built-in user, or what the app's port describes. */
@Injectable()
export class Addresses {
  constructor(
    private readonly db: Database,
    private readonly users: UserDirectory,
    private readonly builtInUsers: UserStore,
  ) {}

  get canDescribe(): boolean {
    return this.areUsernames || Boolean(this.users.port.describeEmail);
  }

  get canStore(): boolean {
    return this.areUsernames || Boolean(this.users.port.storeConfirmedEmail);
  }

  async of(known: KnownUser, tx?: Transaction): Promise<PasskeyEmail | null> {
    if (!this.areUsernames) return this.users.emailOf(known);
    const { username, confirmedAddress } = (await this.builtInUsers.find(known, tx)) ?? {};
    if (!isAddress(username)) return null;
    return { address: username, confirmed: username === confirmedAddress };
  }

  /** A link keeps this hash of the address, and is void once the user has another. */
  async keyOf(known: KnownUser): Promise<string | undefined> {
    if (this.areUsernames) return addressKeyOf(known.described.username);
    const email = await this.users.emailOf(known);
    return email ? addressKeyOf(email.address) : undefined;
  }

  async storeConfirmed(known: KnownUser, address: string, tx: Transaction): Promise<void> {
    const { port } = this.users;
    if (port instanceof BuiltInUsers) {
      const { username, displayName } = known.described;
      const wasDefault = lowerUsername(displayName) === username;
      const names = { username: address, displayName: wasDefault ? address : displayName };
      await port.rename(known, names, tx);
      return this.builtInUsers.confirmAddress(known, lowerUsername(address), tx);
    }
    const user = await this.users.toWrite(known, tx);
    const store = async () => port.storeConfirmedEmail!(user, address, tx);
    if (!(await this.db.unlessTaken(tx, store))) throw new PasskeyException('username_taken');
  }

  private get areUsernames(): boolean {
    return this.users.port instanceof BuiltInUsers;
  }
}

export const addressKeyOf = (address: string): string => keyOf('address', address);
