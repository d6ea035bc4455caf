import { Injectable } from '@nestjs/common';
import type { PasskeyHttp } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeySession } from '../model/session.types.js';
import { AccountStore } from '../storage/account.store.js';
import { ApprovalStore } from '../storage/approval.store.js';
import { CredentialStore, type Credential } from '../storage/credential.store.js';
import type { Owner } from '../storage/keys.js';
import { toPasskey } from '../storage/passkey-view.js';
import { RecoveryCodeStore } from '../storage/recovery-code.store.js';
import { UserStore } from '../storage/user.store.js';
import { UserDirectory } from '../users/user-directory.js';
import type { PasskeyEmail } from '../users/users.port.js';
import { AccountStates } from './account-states.js';
import { AccountChanges, type Asker, type Change, type SignedInAsker } from './change.js';
import { OwedCalls } from './owed-calls.js';
import { Revocations } from './revocations.js';
import type { SessionRecord } from './session-record.js';
import { SessionSourceRef, type RecordReader } from './session-source.js';
import { isSignUpKey } from './vouching.js';

/**
 * Every way to end a session or void what it was given: the table "When a session ends" of the manual.
 * A method removes the rows that it names. Whatever has a grant is voided by validity.ts, with no write.
 */
@Injectable()
export class Endings {
  constructor(
    private readonly changes: AccountChanges,
    private readonly states: AccountStates,
    private readonly sessions: SessionSourceRef,
    private readonly revocations: Revocations,
    private readonly owed: OwedCalls,
    private readonly users: UserDirectory,
    private readonly builtInUsers: UserStore,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly approvals: ApprovalStore,
    private readonly recoveryCodes: RecoveryCodeStore,
  ) {}

  /** Ends the request's session, and voids nothing. */
  signOut(http: PasskeyHttp, read: RecordReader): Promise<void> {
    return this.sessions.source.signOut(http, read);
  }

  /** As `signOut`, when the app's own route has signed the session out. */
  signedOut(owner: Owner, id: string, { actor }: Asker): Promise<void> {
    return this.sessions.source.signedOut(owner, id, actor);
  }

  /** Revokes one session from the list, and so its device links and open ceremonies. */
  async revokeOne(owner: Owner, id: string, asker: Asker): Promise<void> {
    const target = await this.sessions.source.findToRevoke(owner, id);
    // A call that failed in the app's `endOne` can be repeated.
    if (!target || (target.hasEnded && !target.awaitsNotice))
      throw new PasskeyException('session_not_found');
    await this.changes.run(owner, asker, async (change) => {
      await target.revoke(change.tx);
      if (!target.hasEnded) await change.record('passkey.session_ended');
      if (target.notifyApp) change.afterCommit(target.notifyApp);
    });
  }

  /**
   * Revokes the sessions that name `key`, `except` the one that asks, and so their grants. Also voids
   * each grant that lists the key, and the approvals that it confirmed. An app's token that names no
   * key and is not tracked goes on, unless the app's `endAll` can find it.
   */
  async deleteKey(change: Change, key: Credential, others: Credential[], except?: PasskeySession) {
    const { account, tx } = change;
    await this.credentials.remove(key, tx);
    await this.approvals.expireConfirmedBy(key, tx);
    await change.announce('passkey.deleted', { passkey: toPasskey(key) });
    // Each deletion replaces the exemption. A thief who added a key and deleted the stolen one would
    // otherwise keep a session that deleting the new key does not end.
    const keptSession = await this.revocations.exemptionFrom(change, key, others, except);
    await this.accounts.update(account, { keptSession }, tx);
    const passkeyIds = account.keptSession ? [account.keptSession.passkeyId, key.id] : [key.id];
    change.afterCommit(await this.owed.add(account, { passkeyIds, except }, tx));
  }

  /** `DELETE sessions`. The session that asks goes on, but what it was given is voided too. */
  async endOthers(asker: SignedInAsker): Promise<void> {
    const endAll = (change: Change) =>
      this.revocations.endAll(change, { except: asker.session, sparesMailedRecovery: true });
    await this.changes.run(asker.session, { ...asker, mayCreateAccount: true }, endAll);
    await this.waitPastCutOff(asker.session);
  }

  async endSessions(owner: Owner, asker: Asker = {}): Promise<void> {
    await this.onAnyUser(owner, asker, (change) => this.revocations.endAll(change));
  }

  /** As `endSessions`, but `except` goes on unless it has ended already. */
  passwordChanged(owner: Owner, asker: Asker, except?: SessionRecord): Promise<void> {
    return this.onAnyUser(owner, asker, async (change) => {
      const found = except && (await this.states.checkRecord(owner, except, { tx: change.tx }));
      await this.revocations.endForNewPassword(change, {
        except: found?.end ? undefined : found?.session,
      });
    });
  }

  /** Also removes the keys and codes that a password has vouched for lately. */
  async passwordReset(owner: Owner, asker: Asker, keepOlderThanMs: number) {
    // Whoever signed up under an address that was never confirmed may not be its owner.
    const distrustsSignUp = keepOlderThanMs > 0 && (await this.users.isUnconfirmed(owner));
    return this.onAnyUser(owner, asker, async (change) => {
      const { account, tx } = change;
      // A second call could not say what this one has removed.
      await this.revocations.endForNewPassword(change, { outlastsPort: true });
      const since = Date.now() - keepOlderThanMs;
      const keys = await this.credentials.list(account, tx);
      const signUpKey = keys.find((key) => distrustsSignUp && isSignUpKey(key, account));
      if (signUpKey) await this.credentials.remove(signUpKey, tx);
      await this.credentials.removeVouchedAfter(account, since, tx);
      const kept = await this.credentials.list(account, tx);
      const removed = keys.filter(({ id }) => !kept.some((key) => key.id === id)).map(toPasskey);
      for (const passkey of removed) await change.announce('passkey.deleted', { passkey });
      if (await this.recoveryCodes.removeVouchedAfter(account, since, tx))
        await change.record('passkey.recovery_codes_revoked');
      return { removed, kept: kept.map(toPasskey) };
    });
  }

  /**
   * A recovery or `revokeExisting` takes the account back. Any other link ends nothing, unless the
   * account is held: whoever knows the password may have got a session from the app meanwhile.
   * Every link that is accepted lifts the hold. No mailed one is accepted during a hold.
   */
  async onLinkUsed(change: Change, link: { isRecovery: boolean; revokeExisting: boolean }) {
    const { account, tx } = change;
    const takesAccountBack = link.isRecovery || link.revokeExisting;
    // The link is spent, so its holder could not try again.
    if (takesAccountBack || account.heldAt)
      await this.revocations.endAll(change, { outlastsPort: true });
    if (takesAccountBack) await this.revocations.removeLinks(change);
    if (link.revokeExisting) await this.revocations.removeWaysIn(change);
    if (account.heldAt) await this.accounts.update(account, { heldAt: null }, tx);
  }

  /** `resetAccount`. `isHeld` is true if it adds a link, false with `release`, and otherwise unset. */
  reset<T>(
    owner: Owner,
    asker: Asker,
    isHeld: boolean | undefined,
    addLink: (change: Change) => Promise<T>,
  ) {
    return this.onAnyUser(owner, asker, async (change) => {
      await this.revocations.endAll(change);
      await change.announce('passkey.account_reset', {});
      await this.revocations.removeLinks(change);
      await this.revocations.removeWaysIn(change);
      const heldAt = isHeld ? Date.now() : null;
      if (isHeld !== undefined) await this.accounts.update(change.account, { heldAt }, change.tx);
      return addLink(change);
    });
  }

  /** `revokeEnrollments`. It ends no session. */
  revokeLinks(owner: Owner, asker: Asker): Promise<void> {
    return this.changes.runIfThere(owner, asker, async (change) => {
      await this.revocations.removeLinks(change);
      await change.record('passkey.enrollments_revoked');
    });
  }

  /** Links may have been mailed to the former address. One that this misses is void by its address. */
  async onAddressChanged(change: Change, former: PasskeyEmail | null): Promise<void> {
    change.formerEmail = former;
    if (await this.revocations.removeSeenLinks(change))
      await change.record('passkey.enrollments_revoked');
  }

  /**
   * The app's user, who was unconfirmed, has confirmed an address. Whoever signed up under it may be a
   * stranger, so only the session that confirmed goes on, and the sign-up key only if that has shown it.
   */
  async onFirstConfirmation(change: Change, shownKeyId: string | undefined): Promise<void> {
    const { account, session, tx } = change;
    await this.revocations.endAll(change, { except: session, outlastsPort: true });
    const key = (await this.credentials.list(account, tx)).find((one) => isSignUpKey(one, account));
    if (!key || key.id === shownKeyId) return;
    await this.credentials.remove(key, tx);
    await change.announce('passkey.deleted', { passkey: toPasskey(key) });
  }

  /** `revokeRecoveryCodes`. That voids recovery links too, as each must spend its code. */
  revokeCodes(owner: Owner, asker: Asker): Promise<void> {
    return this.changes.runIfThere(owner, asker, async (change) => {
      await this.recoveryCodes.removeAll(owner, change.tx);
      await change.record('passkey.recovery_codes_revoked');
    });
  }

  /** Erases every row of the user, and leaves only a cut-off, under a hash of their id. */
  async removeUser(owner: Owner, { joined }: Asker): Promise<void> {
    // Not a change, which needs an account: release 1.0 erases that, and leaves the later tables.
    const terms = { joined, isUrgent: true };
    const erased = await this.accounts.whileLocked(owner, terms, async (tx, account) => {
      const { sessionsEndedAt, refreshesEndedAt } = account ?? {};
      const cutOff = Math.max(Date.now(), sessionsEndedAt ?? 0, refreshesEndedAt ?? 0) + 1;
      await this.credentials.removeAll(owner, tx);
      const hasMore = await this.accounts.erase(owner, cutOff, tx);
      const builtInUser = await this.builtInUsers.find(owner, tx);
      if (builtInUser) await this.builtInUsers.remove(builtInUser, tx);
      return {
        hasMore,
        notifyApp: await this.owed.add(owner, { isForLater: Boolean(joined) }, tx),
      };
    });
    try {
      if (!joined) await erased.notifyApp();
    } finally {
      if (erased.hasMore) await this.accounts.eraseRest(owner, joined);
    }
    if (!joined) await this.waitPastCutOff(owner);
  }

  private async onAnyUser<T>(owner: Owner, asker: Asker, work: (change: Change) => Promise<T>) {
    const mayCreateAccount = !(await this.accounts.find(owner));
    // An id that names nobody must not look like success.
    if (mayCreateAccount) await this.users.require(owner);
    const result = await this.changes.run(
      owner,
      { ...asker, mayCreateAccount, isUrgent: true },
      work,
    );
    await this.waitPastCutOff(owner);
    return result;
  }

  /** So that a token which the app issues as soon as the call returns does not look revoked. */
  private async waitPastCutOff(owner: Owner): Promise<void> {
    await this.sessions.source.waitPastCutOff?.(await this.states.of(owner, {}));
  }
}
