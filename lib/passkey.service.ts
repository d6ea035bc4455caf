import { Injectable } from '@nestjs/common';
import { AccountStates } from './account/account-states.js';
import { Endings } from './account/endings.js';
import type { PasskeyImport } from './flows/credentials/import/import.dto.js';
import { Importer, type PasskeyImported } from './flows/credentials/import/importer.js';
import { Keyring } from './flows/credentials/keyring.js';
import {
  PasskeySearch,
  type PasskeyPage,
  type PasskeyQuery,
} from './flows/credentials/passkey-search.js';
import { AccountReset, type PasskeyResetOptions } from './flows/enrollment/account-reset.js';
import {
  EnrollmentTokens,
  type PasskeyEnrollmentOptions,
} from './flows/enrollment/enrollment.tokens.js';
import { ReauthenticationTokens } from './flows/reauthentication/reauthentication.tokens.js';
import {
  SecondFactorTokens,
  type PasskeySecondFactorOptions,
} from './flows/second-factor/second-factor.tokens.js';
import { RelyingParties } from './http/relying-parties.js';
import type {
  Passkey,
  PasskeySignals,
  PasskeyToken,
  PasskeyUsage,
  PasskeyUser,
} from './model/answer.types.js';
import { USAGES } from './model/choices.js';
import { PasskeyException } from './model/passkey.exception.js';
import type { PasskeyScope, PasskeyTransactionScope } from './model/scope.types.js';
import type { PasskeyIssuedSession, PasskeySessionRecord } from './model/session.types.js';
import { checkChoice } from './options/checks.js';
import type { PasskeyTrackOptions } from './sessions/sessions.port.js';
import { TrackedSessions } from './sessions/tracked-sessions.js';
import { CredentialStore } from './storage/credential.store.js';
import type { Transaction } from './storage/database.js';
import { JoinedCalls } from './storage/joined-calls.js';
import type { Owner } from './storage/keys.js';
import { toPasskey } from './storage/passkey-view.js';
import { Owners } from './users/owners.js';
import { Signals } from './users/signals.js';
import { UserDirectory } from './users/user-directory.js';
import { UserLifecycle } from './users/user-lifecycle.js';

/** For app code. It acts on any user and checks no session: who may call it is for you to decide. */
@Injectable()
export class PasskeyService {
  /** @internal */
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly owners: Owners,
    private readonly users: UserDirectory,
    private readonly lifecycle: UserLifecycle,
    private readonly credentials: CredentialStore,
    private readonly keyring: Keyring,
    private readonly search: PasskeySearch,
    private readonly importer: Importer,
    private readonly endings: Endings,
    private readonly states: AccountStates,
    private readonly tracked: TrackedSessions,
    private readonly reauthenticationTokens: ReauthenticationTokens,
    private readonly signals: Signals,
    private readonly secondFactorTokens: SecondFactorTokens,
    private readonly enrollmentTokens: EnrollmentTokens,
    private readonly accountReset: AccountReset,
    private readonly joined: JoinedCalls,
  ) {}

  /** The user's keys of both usages, oldest first. */
  async listPasskeys(userId: string | number, scope?: PasskeyTransactionScope): Promise<Passkey[]> {
    const keys = await this.on(userId, scope, (owner, tx) => this.credentials.list(owner, tx));
    return keys.map(toPasskey);
  }

  /** A page of keys across the users of one tenant, such as those of a revoked model. */
  findPasskeys(query?: PasskeyQuery): Promise<PasskeyPage> {
    return this.joined.run(query, (rest, tx) => this.search.find(rest, tx));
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
    const wanted =
      options?.usage === undefined
        ? USAGES
        : [checkChoice('hasPasskeys.usage', options.usage, USAGES)];
    // For an id that names nobody, `false` would skip the second factor.
    return this.on(userId, options, async (owner, tx) =>
      this.states.isHeldOrHasKey(await this.users.require(owner, tx), wanted, tx),
    );
  }

  async renamePasskey(
    userId: string | number,
    passkeyId: string,
    name: string,
    scope?: PasskeyScope,
  ): Promise<Passkey> {
    return this.keyring.rename(this.owners.of(userId, scope), passkeyId, { name });
  }

  /** Ends the sessions that the key started. `force` deletes even the last passkey, as for a stolen one. */
  async deletePasskey(
    userId: string | number,
    passkeyId: string,
    options?: PasskeyScope & { force?: boolean },
  ): Promise<void> {
    const owner = this.owners.of(userId, options);
    const known = await this.users.find(owner);
    const mayRemoveLast =
      options?.force === true || !known || (await this.users.hasOtherSignIn(known));
    await this.keyring.remove(owner, passkeyId, { mayRemoveLast });
  }

  /** Takes in a key that another system registered. Running it again changes nothing. */
  async importPasskey(
    passkey: PasskeyImport,
    scope?: PasskeyTransactionScope,
  ): Promise<PasskeyImported> {
    return this.joined.run(scope, (rest, tx) => this.importer.import(passkey, rest, tx));
  }

  /** Signs the user out everywhere. From now on our guards refuse any earlier sign-in, JWTs included. */
  async endSessions(userId: string | number, scope?: PasskeyScope): Promise<void> {
    await this.endings.endSessions(this.owners.of(userId, scope));
  }

  /**
   * For an account that someone else may hold, once you have checked who is asking. In one
   * transaction, removes the user's keys, sessions, tokens, links, recovery codes and unused
   * approvals. Without `enrollment`, that turns the second factor off.
   */
  resetAccount(
    userId: string | number,
    options: PasskeyResetOptions & { enrollment: true | Omit<PasskeyEnrollmentOptions, 'session'> },
  ): Promise<{ enrollment: PasskeyToken }>;
  resetAccount(
    userId: string | number,
    options?: PasskeyResetOptions,
  ): Promise<{ enrollment?: PasskeyToken }>;
  async resetAccount(
    userId: string | number,
    options?: PasskeyResetOptions,
  ): Promise<{ enrollment?: PasskeyToken }> {
    return this.accountReset.reset(userId, options);
  }

  /** For your own guards: whether a session was ended, its passkey deleted, or the account is held. */
  async isSessionRevoked(
    session: PasskeySessionRecord | PasskeyIssuedSession,
    options?: Pick<PasskeyTransactionScope, 'transaction'>,
  ): Promise<boolean> {
    const scope = { tenant: session.tenant, transaction: options?.transaction };
    return this.on(session.userId, scope, async (owner, tx) =>
      Boolean((await this.states.checkRecord(owner, session, { tx })).end),
    );
  }

  /**
   * Call it from your own login, outside any transaction, so that the session counts as recent, is
   * listed, and can be ended by itself. `id` is what `read` returns, and must be new at each sign-in.
   */
  async trackSession(
    userId: string | number,
    id: string | number,
    options: PasskeyTrackOptions,
  ): Promise<void> {
    await this.tracked.trackLogin(this.owners.of(userId, options), id, options);
  }

  /**
   * Call it after a check of your own, such as a mailed code. The token is as good as a passkey's,
   * also for a user who has one, and serves only this session. Pass `@CurrentSession()`.
   */
  async createReauthentication(
    session: PasskeySessionRecord | PasskeyIssuedSession,
  ): Promise<PasskeyToken> {
    if (!session) throw new PasskeyException('session_required');
    const owner = this.owners.of(session.userId, { tenant: session.tenant });
    return this.reauthenticationTokens.issueOnAppsWord(owner, session);
  }

  /** Call it once the password is checked, and send the token to the client in place of a session. */
  async createSecondFactor(
    userId: string | number,
    options?: PasskeySecondFactorOptions,
  ): Promise<PasskeyToken> {
    return this.secondFactorTokens.issue(this.owners.of(userId, options), options);
  }

  /** Whoever holds the token can create a key for this user. Send it only to them. */
  async createEnrollment(
    userId: string | number,
    options?: PasskeyEnrollmentOptions & PasskeyTransactionScope,
  ): Promise<PasskeyToken> {
    const tenant = options?.tenant ?? options?.session?.tenant;
    const owner = this.owners.of(userId, { tenant });
    return this.joined.run(options, (rest, tx) => this.enrollmentTokens.issue(owner, rest, tx));
  }

  /** Voids the user's outstanding enrollment tokens, as when a link went to the wrong address. */
  async revokeEnrollments(userId: string | number, scope?: PasskeyScope): Promise<void> {
    await this.endings.revokeLinks(this.owners.of(userId, scope));
  }

  /** Voids the user's recovery codes. Whoever has held a fresh session may have made a set. */
  async revokeRecoveryCodes(userId: string | number, scope?: PasskeyScope): Promise<void> {
    await this.endings.revokeCodes(this.owners.of(userId, scope));
  }

  /** Creates a user with no key yet, for an invitation or an import. */
  async createUser(
    user: { username: string; displayName?: string; context?: unknown },
    scope?: PasskeyTransactionScope,
  ): Promise<PasskeyUser> {
    return this.joined.run(scope, (rest, tx) =>
      this.lifecycle.create(this.relyingParties.tenantOf(rest), user, tx),
    );
  }

  /** Renames a user of the built-in table, and resolves as `userRenamed` does. */
  async renameUser(
    userId: string | number,
    names: { username?: string; displayName?: string },
    scope?: PasskeyTransactionScope,
  ): Promise<PasskeySignals> {
    await this.on(userId, scope, (owner, tx) => this.lifecycle.rename(owner, names, tx));
    return this.userRenamed(userId, scope);
  }

  /**
   * Call it after you rename a user, and hand the result to the browser client, which updates the
   * password manager. The user's other devices catch up at their next sign-in.
   */
  async userRenamed(
    userId: string | number,
    scope?: PasskeyTransactionScope,
  ): Promise<PasskeySignals> {
    const { known, credentials } = await this.on(userId, scope, async (owner, tx) => ({
      known: await this.users.require(owner, tx),
      credentials: await this.credentials.list(owner, tx),
    }));
    const rpIds = [...new Set(credentials.flatMap(({ rpId }) => rpId ?? []))];
    // Without the list of keys, which could be stale by the time that a page relays it.
    const { currentUserDetails } = this.signals.forUser(rpIds, known.described, credentials);
    return { currentUserDetails };
  }

  /**
   * Erases all that we hold on the user. Call it whenever you delete one of your own. After a call
   * with `transaction`, call it once more after the commit, to reach `endAll` of your sessions port.
   */
  async removeUser(userId: string | number, scope?: PasskeyTransactionScope): Promise<void> {
    await this.on(userId, scope, (owner, tx) => this.endings.removeUser(owner, tx));
  }

  /** Runs a call on one user, in the app's transaction if `scope` has one. */
  private on<T>(
    userId: string | number,
    scope: PasskeyTransactionScope | undefined,
    call: (owner: Owner, tx?: Transaction) => Promise<T>,
  ): Promise<T> {
    return this.joined.run(scope, (rest, tx) => call(this.owners.of(userId, rest), tx));
  }
}
