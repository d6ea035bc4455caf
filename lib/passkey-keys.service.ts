import { Inject } from '@nestjs/common';
import { askedBy } from './account/change.js';
import type { PasskeyImport } from './flows/credentials/import/import.dto.js';
import {
  Importer,
  type ImportScope,
  type PasskeyImported,
} from './flows/credentials/import/importer.js';
import { Keyring } from './flows/credentials/keyring.js';
import {
  PasskeySearch,
  type PasskeyCountQuery,
  type PasskeyPage,
  type PasskeyQuery,
} from './flows/credentials/passkey-search.js';
import type { Passkey, PasskeyUsage } from './model/answer.types.js';
import type { PasskeyChangeScope, PasskeyTransactionScope } from './model/scope.types.js';
import type { Transaction } from './storage/database.js';
import { JoinedCalls } from './storage/joined-calls.js';
import type { Owner } from './storage/keys.js';
import { Owners } from './users/owners.js';

/** The calls of `PasskeyService` that are about keys. */
export abstract class PasskeyKeysService {
  /** @internal */
  @Inject(Owners) protected readonly owners!: Owners;
  /** @internal */
  @Inject(JoinedCalls) protected readonly joined!: JoinedCalls;
  @Inject(Keyring) private readonly keyring!: Keyring;
  @Inject(PasskeySearch) private readonly search!: PasskeySearch;
  @Inject(Importer) private readonly importer!: Importer;

  /** The user's keys of both usages, oldest first. */
  async listPasskeys(userId: string | number, scope?: PasskeyTransactionScope): Promise<Passkey[]> {
    return this.on(userId, scope, (owner, tx) => this.keyring.list(owner, tx));
  }

  /** A page of keys across the users of one tenant, such as those of a revoked model. */
  findPasskeys(query?: PasskeyQuery): Promise<PasskeyPage> {
    return this.joined.run(query, (rest, tx) => this.search.find(rest, tx));
  }

  /**
   * Counts one tenant's keys of both usages, the users who have one, and the keys that are backed up.
   * It reads every key, so it is for reports and not for each request.
   */
  countPasskeys(
    query?: PasskeyCountQuery,
  ): Promise<{ users: number; passkeys: number; synced: number }> {
    return this.search.count(query);
  }

  /**
   * Whether the user has any key, and so must be asked for a second factor. With `usage`, only keys
   * of that usage count. Also true while the account is held, so that the password alone does not
   * open it.
   */
  async hasPasskeys(
    userId: string | number,
    options?: PasskeyTransactionScope & { usage?: PasskeyUsage },
  ): Promise<boolean> {
    return this.on(userId, options, (owner, tx) =>
      this.keyring.isHeldOrHasKey(owner, options?.usage, tx),
    );
  }

  async renamePasskey(
    userId: string | number,
    passkeyId: string,
    name: string,
    scope?: PasskeyChangeScope,
  ): Promise<Passkey> {
    return this.keyring.rename(this.owners.of(userId, scope), passkeyId, { name }, askedBy(scope));
  }

  /** Ends the sessions that the key started. `force` deletes even the last passkey, as for a stolen one. */
  async deletePasskey(
    userId: string | number,
    passkeyId: string,
    options?: PasskeyChangeScope & { force?: boolean },
  ): Promise<void> {
    const owner = this.owners.of(userId, options);
    await this.keyring.removeForApp(owner, passkeyId, options?.force, askedBy(options));
  }

  /**
   * Takes in a key that another system registered. Running it again can correct a key that has not
   * been used here yet. A key that the user has lost here since is refused.
   */
  async importPasskey(
    passkey: PasskeyImport,
    scope?: ImportScope & PasskeyTransactionScope,
  ): Promise<PasskeyImported> {
    return this.joined.run(scope, (rest, tx) => this.importer.import(passkey, rest, tx));
  }

  /** @internal Runs a call on one user, in the app's transaction if `scope` has one. */
  protected on<T>(
    userId: string | number,
    scope: PasskeyTransactionScope | undefined,
    call: (owner: Owner, tx?: Transaction) => Promise<T>,
  ): Promise<T> {
    return this.joined.run(scope, (rest, tx) => call(this.owners.of(userId, rest), tx));
  }
}
