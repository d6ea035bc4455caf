import { Injectable } from '@nestjs/common';
import { checkAppId } from './account/app-id.js';
import { askedBy } from './account/change.js';
import { Endings } from './account/endings.js';
import {
  AccountCalls,
  type PasskeyPasswordChangedOptions,
  type PasskeyPasswordResetOptions,
} from './flows/account/account-calls.js';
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
import type { Passkey, PasskeySignals, PasskeyToken, PasskeyUser } from './model/answer.types.js';
import { PasskeyException } from './model/passkey.exception.js';
import type {
  PasskeyChangeScope,
  PasskeyScope,
  PasskeyTransactionScope,
} from './model/scope.types.js';
import type { PasskeyIssuedSession, PasskeySessionRecord } from './model/session.types.js';
import { PasskeyKeysService } from './passkey-keys.service.js';
import type { PasskeyTrackOptions } from './sessions/sessions.port.js';
import { TrackedSessions } from './sessions/tracked-sessions.js';
import { UserLifecycle } from './users/user-lifecycle.js';

/** For app code. It acts on any user and checks no session: who may call it is for you to decide. */
@Injectable()
export class PasskeyService extends PasskeyKeysService {
  /** @internal */
  constructor(
    private readonly relyingParties: RelyingParties,
    private readonly lifecycle: UserLifecycle,
    private readonly calls: AccountCalls,
    private readonly endings: Endings,
    private readonly tracked: TrackedSessions,
    private readonly reauthenticationTokens: ReauthenticationTokens,
    private readonly secondFactorTokens: SecondFactorTokens,
    private readonly enrollmentTokens: EnrollmentTokens,
    private readonly accountReset: AccountReset,
  ) {
    super();
  }

  /** For a help desk: whether the account is held, and how many keys and unused codes it has. */
  async getAccount(
    userId: string | number,
    scope?: PasskeyScope,
  ): Promise<{ held: boolean; passkeys: number; recoveryCodes: number }> {
    return this.calls.summarize(this.owners.of(userId, scope));
  }

  /**
   * Call it in your logout, outside any transaction. It ends the session of that `id`, which must be
   * new at each sign-in, and calls `endOne`. The code that `endOne` reaches may call it too.
   */
  async signedOut(
    userId: string | number,
    id: string | number,
    scope?: PasskeyChangeScope,
  ): Promise<void> {
    await this.endings.signedOut(this.owners.of(userId, scope), checkAppId(id), askedBy(scope));
  }

  /** Signs the user out everywhere. From now on our guards refuse any earlier sign-in, JWTs included. */
  async endSessions(userId: string | number, scope?: PasskeyChangeScope): Promise<void> {
    await this.endings.endSessions(this.owners.of(userId, scope), askedBy(scope));
  }

  /** Call it once a user's new password is committed. It ends their sessions, but for `except`. */
  passwordChanged(userId: string | number, options?: PasskeyPasswordChangedOptions): Promise<void> {
    return this.calls.passwordChanged(userId, options);
  }

  /**
   * Call it once a password that was reset by mail is committed. It ends all sessions, and removes
   * the keys and recovery codes that someone with the old password could have made lately.
   */
  passwordReset(
    userId: string | number,
    options?: PasskeyPasswordResetOptions,
  ): Promise<{ removed: Passkey[]; kept: Passkey[] }> {
    return this.calls.passwordReset(userId, options);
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
    return this.on(session.userId, scope, (owner, tx) => this.calls.isRevoked(owner, session, tx));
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
    options?: Pick<PasskeyChangeScope, 'actor'>,
  ): Promise<PasskeyToken> {
    if (!session) throw new PasskeyException('session_required');
    const owner = this.owners.of(session.userId, { tenant: session.tenant });
    return this.reauthenticationTokens.issueOnAppsWord(owner, session, askedBy(options));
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
  async revokeEnrollments(userId: string | number, scope?: PasskeyChangeScope): Promise<void> {
    await this.endings.revokeLinks(this.owners.of(userId, scope), askedBy(scope));
  }

  /** Voids the user's recovery codes. Whoever has held a fresh session may have made a set. */
  async revokeRecoveryCodes(userId: string | number, scope?: PasskeyChangeScope): Promise<void> {
    await this.endings.revokeCodes(this.owners.of(userId, scope), askedBy(scope));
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

  /**
   * Renames a user of the built-in table, and resolves as `userRenamed` does. Another username voids
   * the user's enrollment links.
   */
  async renameUser(
    userId: string | number,
    names: { username?: string; displayName?: string },
    scope?: PasskeyChangeScope & PasskeyTransactionScope,
  ): Promise<PasskeySignals> {
    await this.on(userId, scope, (owner, tx) => this.calls.rename(owner, names, scope, tx));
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
    return this.on(userId, scope, (owner, tx) => this.calls.signalsAfterRename(owner, tx));
  }

  /** Call it whenever you delete a user. It ends their sessions, and erases what we hold on them. */
  async removeUser(
    userId: string | number,
    scope?: PasskeyChangeScope & PasskeyTransactionScope,
  ): Promise<void> {
    await this.on(userId, scope, (owner, tx) => this.endings.removeUser(owner, askedBy(scope, tx)));
  }
}
