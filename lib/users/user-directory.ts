import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { PasskeyUser } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import { logger } from '../model/logger.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { AccountStore } from '../storage/account.store.js';
import { Database, type Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { BuiltInUsers, toUser } from './built-in-users.js';
import { creationTimeOf, isReusedId, type AccountDates } from './reused-ids.js';
import { foldUsername } from './username.js';
import type { PasskeyEmail, PasskeyEnrolled, PasskeyNewUser, PasskeyUsers } from './users.port.js';
import { isLooseMatch, wideSpellings } from './wide-username.js';

export const USERS_PORT = Symbol('the users port');

type Port = PasskeyUsers<unknown, Transaction>;

const scopeOf = (tenant: string, transaction?: Transaction) =>
  transaction ? { tenant, transaction } : { tenant };

/** In a transaction an error stays as it is, so that whoever opened it can run it again. */
const readIn = <T>(tx: Transaction | undefined, read: () => Promise<T>) =>
  tx ? read() : failClosed(read);

export interface KnownUser extends Owner {
  /** The app's own object. It may hold a password hash, so it never goes into an answer. */
  user: unknown;
  described: PasskeyUser;
}

/** Rows that the caller's query has read already. */
interface ReadRows {
  builtInUser?: PasskeyUser | null;
  account?: AccountDates | null;
}

interface NamedUser extends KnownUser {
  /** Found only because the app's database ignores accents. */
  isLooseMatch: boolean;
  /** The entry of `spellingGroupsOf` whose spellings all find this user. */
  group: string;
}

/** Every call to the users port goes through here, and fails closed. */
@Injectable()
export class UserDirectory {
  private resolved?: Port;
  private readonly givenToWrite = new WeakSet<KnownUser>();

  constructor(
    private readonly moduleRef: ModuleRef,
    private readonly db: Database,
    private readonly accounts: AccountStore,
  ) {}

  /** Looked up late, so that an adapter may depend on a service that depends on `PasskeyService`. */
  get port(): Port {
    return (this.resolved ??= this.moduleRef.get<Port>(USERS_PORT, { strict: false }));
  }

  /** Rejects if the id was reused, so that nothing of its former owner's serves the new one. */
  async find(owner: Owner, rows: ReadRows = {}, tx?: Transaction): Promise<KnownUser | undefined> {
    const known = await this.load(owner, rows, tx);
    if (!known || !this.port.createdAtOf) return known;
    const { account = await this.accounts.find(owner, tx) } = rows;
    if (account && isReusedId(owner, this.creationTimeOf(known), account))
      throw new PasskeyException('sign_in_denied');
    return known;
  }

  /** For a caller that has read the account already, and needs no user. */
  async isReused(owner: Owner, account: AccountDates, tx?: Transaction): Promise<boolean> {
    const known = this.port.createdAtOf && (await this.load(owner, {}, tx));
    return Boolean(known && isReusedId(owner, this.creationTimeOf(known), account));
  }

  /** For calls that show what we hold and need no user, and so would not notice a reused id. */
  async checkNotReused(owner: Owner, tx?: Transaction): Promise<void> {
    if (this.port.createdAtOf) await this.find(owner, {}, tx);
  }

  /**
   * Stores `createdAtOf` with an account that lacks it. If that fails, the next call tries again.
   * Pass `found` only if `find` gave it: what `create` returns may hold another date than its row.
   */
  async remember(owner: Owner, tx?: Transaction, found?: KnownUser): Promise<void> {
    if (!this.port.createdAtOf) return;
    try {
      const known = found ?? (await this.find(owner, {}, tx));
      const createdAt = known && this.creationTimeOf(known);
      if (createdAt) await this.accounts.rememberUser(owner, createdAt, tx);
    } catch (error) {
      // The error may have ended the app's transaction.
      if (tx) throw error;
    }
  }

  async require(owner: Owner, tx?: Transaction): Promise<KnownUser> {
    const known = await this.find(owner, {}, tx);
    if (!known) throw new PasskeyException('user_not_found');
    return known;
  }

  /**
   * The groups of spellings that a typed name is in, widest first, each under a name of its own. The
   * app's table may hold a user whom only the narrower groups find, such as "weiß" or "Ada".
   */
  spellingGroupsOf(username: string): string[] {
    const wide = wideSpellings(username);
    if (this.port instanceof BuiltInUsers) return [wide[0]!];
    const narrower = [foldUsername(username), username].filter((name) => !wide.includes(name));
    return [...new Set([wide[0]!, ...narrower])];
  }

  /** Tries the folded spellings too. */
  async findByUsername(
    username: string,
    tenant: string,
    tx?: Transaction,
  ): Promise<NamedUser | undefined> {
    const groups = this.spellingGroupsOf(username);
    if (this.port instanceof BuiltInUsers) {
      const [known] = await this.findByEach([username], tenant, tx);
      return known && { ...known, isLooseMatch: false, group: groups[0]! };
    }
    const folded = foldUsername(username);
    const narrow = [...new Set([username, folded])];
    // Only when those find nobody: the app may have users whom the wide fold takes for one.
    const wide = wideSpellings(username).filter((spelling) => !narrow.includes(spelling));
    for (const spellings of [narrow, wide]) {
      const found = await this.findByEach(spellings, tenant, tx);
      const known = found.find(Boolean);
      if (!known) continue;
      const stored = known.described.username;
      const isAsTypedOnly = spellings === narrow && found.at(-1)?.userId !== known.userId;
      const name = isAsTypedOnly ? username : foldUsername(stored);
      const group = groups.includes(name) ? name : groups[0]!;
      return { ...known, isLooseMatch: isLooseMatch(spellings[0]!, stored), group };
    }
    return undefined;
  }

  /** Creates the user and their account. */
  async create(input: PasskeyNewUser, userHandle: string, tx: Transaction): Promise<KnownUser> {
    const created = await this.db.unlessTaken(tx, () => this.port.create!(input, tx));
    if (!created) throw new PasskeyException('username_taken');
    await this.db.checkStillOpen(tx);
    const known = this.toKnownUser(created[0], input.tenant);
    // This fails if the adapter returned a user whose keys, tokens or sessions we know.
    if (await this.accounts.create(known, userHandle, tx)) return known;
    logger.error(
      "A sign-up was refused: the users port's create() returned an id that the passkey tables know already. Never reuse an id. If its former owner is gone, call removeUser() for it.",
    );
    throw new PasskeyException('username_taken');
  }

  async canSignIn({ user }: KnownUser, method: string | undefined): Promise<boolean> {
    const { port } = this;
    return !port.canSignIn || (await failClosed(() => port.canSignIn!(user, { method }))) === true;
  }

  /** The user, if they still exist and may sign in. Flows ask this before they write anything. */
  async requireCanSignIn(owner: Owner, method: string, rows?: ReadRows) {
    const known = await this.find(owner, rows);
    if (!known || !(await this.canSignIn(known, method)))
      throw new PasskeyException('sign_in_denied');
    if (rows?.account?.userCreatedAt === null) await this.remember(owner, undefined, known);
    return known;
  }

  async emailOf({ user }: KnownUser): Promise<PasskeyEmail | null> {
    const email = await failClosed(() => this.port.describeEmail?.(user));
    if (!email || typeof email.address === 'string') return email || null;
    throw new ConfigurationError('users', 'must return an address or null from describeEmail().');
  }

  /** Whoever signed up under a stranger's address must leave nothing for its owner to inherit. */
  async requireConfirmed(known: KnownUser): Promise<void> {
    const email = await this.emailOf(known);
    if (email && !email.confirmed) throw new PasskeyException('email_unconfirmed');
  }

  /** It answers for a reused id too, since that must not stop a revocation. */
  async isUnconfirmed(owner: Owner): Promise<boolean> {
    const known = this.port.describeEmail && (await this.load(owner, {}));
    const email = known && (await this.emailOf(known));
    return Boolean(email && !email.confirmed);
  }

  async hasOtherSignIn({ user }: KnownUser): Promise<boolean> {
    return (await failClosed(() => this.port.hasOtherSignIn?.(user))) === true;
  }

  /** Whether the user is known to have no password. A port with no `hasOtherSignIn` does not say. */
  async needsPasskey({ user }: KnownUser): Promise<boolean> {
    const { port } = this;
    return (
      port instanceof BuiltInUsers ||
      (await failClosed(() => port.hasOtherSignIn?.(user))) === false
    );
  }

  async enrolled(known: KnownUser, enrollment: PasskeyEnrolled, tx: Transaction): Promise<void> {
    await this.port.enrolled?.(await this.toWrite(known, tx), enrollment, tx);
  }

  /**
   * The user, for a method of the port that writes. If the transaction runs again, they are loaded
   * again: the first try may have changed the object, and none of that was stored.
   */
  async toWrite(known: KnownUser, tx: Transaction): Promise<unknown> {
    if (this.givenToWrite.has(known)) return (await this.require(known, tx)).user;
    this.givenToWrite.add(known);
    return known.user;
  }

  private async load({ tenant, userId }: Owner, { builtInUser }: ReadRows, tx?: Transaction) {
    const user =
      builtInUser !== undefined && this.port instanceof BuiltInUsers
        ? toUser(builtInUser)
        : await readIn(tx, () => this.port.findById(userId, scopeOf(tenant, tx)));
    const known = user ? this.toKnownUser(user, tenant) : undefined;
    // An adapter that parses the id loosely, as `parseInt('7x')` does, must not yield someone else.
    return known?.userId === userId ? known : undefined;
  }

  private creationTimeOf({ user }: KnownUser): number | null {
    return creationTimeOf(this.port.createdAtOf!(user));
  }

  private async findByEach(spellings: string[], tenant: string, tx?: Transaction) {
    const find = (name: string) => this.port.findByUsername(name, scopeOf(tenant, tx));
    const found = await readIn(tx, async () => {
      if (!tx) return Promise.all(spellings.map(find));
      // A transaction takes one query at a time, and not every driver queues the others.
      const users = [];
      for (const name of spellings) users.push(await find(name));
      return users;
    });
    return found.map((user) => (user ? this.toKnownUser(user, tenant) : undefined));
  }

  private toKnownUser(user: unknown, tenant: string): KnownUser {
    const { id, username, displayName } = this.port.describe(user);
    if (!isUserId(id) || typeof username !== 'string') {
      throw new ConfigurationError(
        'users',
        'must describe() a user with an id of at most 255 characters and a username.',
      );
    }
    const userId = String(id);
    return {
      tenant,
      userId,
      user,
      described: { id: userId, username, displayName: displayName || username },
    };
  }
}

export const isUserId = (id: unknown): id is string | number =>
  Number.isSafeInteger(id) || (typeof id === 'string' && /^[^\p{Cc}\p{Cs}]{1,255}$/u.test(id));
