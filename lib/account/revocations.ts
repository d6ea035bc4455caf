import { Injectable } from '@nestjs/common';
import { SECOND } from '../model/durations.js';
import type { PasskeySession } from '../model/session.types.js';
import { AccountStore } from '../storage/account.store.js';
import { ApprovalStore } from '../storage/approval.store.js';
import { Backlog } from '../storage/backlog.js';
import { BATCH_SIZE } from '../storage/batches.js';
import { is } from '../storage/conditions.js';
import { CredentialStore, type Credential } from '../storage/credential.store.js';
import { toPasskey } from '../storage/passkey-view.js';
import { RecoveryCodeStore } from '../storage/recovery-code.store.js';
import type { TokenPurpose } from '../storage/tables/token.table.js';
import { TokenStore } from '../storage/token.store.js';
import { TrackedSessionStore } from '../storage/tracked-session.store.js';
import type { Change } from './change.js';
import { identityOf } from './nouns.js';
import { OwedCalls } from './owed-calls.js';
import { sessionOf } from './session-record.js';
import { isDoubtful } from './validity.js';

/** How long a login may take from reading the password's hash to starting its session. */
const LONGEST_LOGIN_MS = 10 * SECOND;

/** Of every kind: device links, the app's own, mailed ones, and those for a code, which stays unspent. */
const LINKS: TokenPurpose[] = ['enrollment', 'mailed-recovery', 'new-address'];

interface EndAllOptions {
  except?: PasskeySession;
  /** The call succeeds even if the app's `endAll` fails. That is retried in either case. */
  outlastsPort?: boolean;
  /** For what a mere session can ask for. An intruder could repeat that, and keep the owner out. */
  sparesMailedRecovery?: boolean;
}

/** The steps of which endings.ts builds each ending. Nothing else calls them. */
@Injectable()
export class Revocations {
  constructor(
    private readonly owed: OwedCalls,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly tracked: TrackedSessionStore,
    private readonly tokens: TokenStore,
    private readonly approvals: ApprovalStore,
    private readonly recoveryCodes: RecoveryCodeStore,
    private readonly backlog: Backlog,
  ) {}

  /**
   * Ends all sessions but `except`. Voids all reauthentication and second-factor tokens, mailed recovery
   * links, and approvals that are pending or confirmed. The new generation voids all device links,
   * links for a new address, and open ceremonies.
   */
  async endAll(change: Change, options: EndAllOptions = {}) {
    const { except, outlastsPort, sparesMailedRecovery } = options;
    const { account, tx } = change;
    const exempt = except && sessionOf(except);
    // This is also the generation, so it must change even if our clock is behind.
    const endedAt = Math.max(Date.now(), (account.sessionsEndedAt ?? 0) + 1);
    const trackedKey = exempt?.trackedKey ?? '';
    const sparedSession = exempt ? { fingerprint: identityOf(exempt), trackedKey, endedAt } : null;
    // The session that asks may have deleted its own key earlier, and keeps that exemption too.
    const hasNoKey = exempt && account.keptSession?.authenticatedAt === exempt.authenticatedAt;
    const keptSession = hasNoKey ? account.keptSession : null;
    await this.accounts.update(
      account,
      { sessionsEndedAt: endedAt, sparedSession, keptSession },
      tx,
    );
    await this.markTracked(change, trackedKey);
    await this.tokens.revoke(account, ['reauthentication', 'second-factor'], tx);
    if (!sparesMailedRecovery) await this.tokens.revoke(account, ['mailed-recovery'], tx);
    await this.approvals.expireUnused(account, tx);
    await change.announce('passkey.sessions_ended', {});
    const notifyApp = await this.owed.add(account, { except }, tx);
    change.afterCommit(outlastsPort ? () => notifyApp().catch(() => undefined) : notifyApp);
    return endedAt;
  }

  /** A login that is under way may have checked the old password, and start its session after this. */
  async endForNewPassword(change: Change, options: EndAllOptions): Promise<void> {
    const { account, tx } = change;
    const endedAt = await this.endAll(change, options);
    const spared = options.except && sessionOf(options.except);
    // A session must not become trusted by being spared.
    const from = spared && isDoubtful(spared, account) ? spared.authenticatedAt : endedAt;
    const doubtfulLogins = { from, until: endedAt + LONGEST_LOGIN_MS };
    await this.accounts.update(account, { doubtfulLogins }, tx);
  }

  /** What keeps `except` going if its key is not among those `left`. Its token or its row may name that. */
  async exemptionFrom(
    { account, tx }: Change,
    deleted: Credential,
    left: Credential[],
    except?: PasskeySession,
  ) {
    const {
      trackedKey = '',
      authenticatedAt = 0,
      passkeyId: named,
    } = except ? sessionOf(except) : {};
    const [row] = await this.tracked.findByKeys(trackedKey ? [trackedKey] : [], tx);
    const passkeyId = [named, row?.passkeyId].find(
      (id) => id && !left.some((key) => key.id === id),
    );
    if (passkeyId) return { passkeyId, authenticatedAt, trackedKey };
    // An exemption that fits no session makes `whyRowRevoked` end the rows beyond the batch.
    const hasMany = (await this.tracked.listUnmarked(account, {}, tx)).length === BATCH_SIZE;
    return hasMany ? { passkeyId: deleted.id, authenticatedAt: -1, trackedKey: '' } : null;
  }

  removeLinks({ account, tx }: Change): Promise<void> {
    return this.tokens.revoke(account, LINKS, tx);
  }

  /** As `removeLinks`, but safe in the app's transaction, where it may miss one. False if there was none. */
  removeSeenLinks({ account, tx }: Change): Promise<boolean> {
    return this.tokens.revokeSeen(account, LINKS, tx);
  }

  /**
   * Removes the keys and codes, and turns mailed recovery off, as an intruder may have chosen the
   * address. Also erases the approvals that were never used. A used one is evidence, and stays.
   */
  async removeWaysIn({ account, tx, announce }: Change): Promise<void> {
    await this.accounts.update(account, { addressDistrustedAt: Date.now() }, tx);
    const keys = await this.credentials.list(account, tx);
    await this.credentials.removeAll(account, tx);
    await this.recoveryCodes.removeAll(account, tx);
    await this.approvals.removeUnused(account, tx);
    for (const key of keys) await announce('passkey.deleted', { passkey: toPasskey(key) });
  }

  /** A mark depends on no clock. Until the rows beyond one batch have theirs, the cut-off ends them. */
  private async markTracked({ account, tx, afterCommit }: Change, exceptKey: string) {
    const others = { trackedKey: is({ not: exceptKey }) };
    const newest = await this.tracked.listUnmarked(account, others, tx);
    await this.tracked.revokeEach(newest, { isForEndAll: true }, tx);
    if (newest.length < BATCH_SIZE) return;
    const older = { ...others, authenticatedAt: is({ atMost: newest.at(-1)!.authenticatedAt }) };
    const next = async () => {
      const rows = await this.tracked.listUnmarked(account, older);
      await this.tracked.revokeEach(rows, { isForEndAll: true });
      return rows.length === BATCH_SIZE;
    };
    afterCommit(async () => this.backlog.add(account.ownerKey, next));
  }
}
