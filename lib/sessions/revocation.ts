import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { SECOND } from '../model/durations.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { failClosed } from '../model/store-failure.js';
import { AccountStore } from '../storage/account.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import { ApprovalStore } from '../storage/approval.store.js';
import { Database, type Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import type { AccountRow } from '../storage/tables/account.table.js';
import { TokenStore } from '../storage/token.store.js';
import { TrackedSessionStore } from '../storage/tracked-session.store.js';
import { UserDirectory } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { factsOf, fingerprintOf, issuedCutOffOf } from './session-facts.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySession } from './sessions.port.js';
import { TrackedSessions } from './tracked-sessions.js';

/** Ends sessions: first in SQL, where it takes effect, and then in the sessions port. */
@Injectable()
export class Revocation {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly standings: StandingStore,
    private readonly tokens: TokenStore,
    private readonly approvals: ApprovalStore,
    private readonly trackedStore: TrackedSessionStore,
    private readonly tracked: TrackedSessions,
    private readonly activity: ActivityStore,
    private readonly sessions: SessionsPortRef,
    private readonly users: UserDirectory,
  ) {}

  endAll(owner: Owner): Promise<void> {
    return this.endAllAnd(owner, async () => undefined);
  }

  /** Ends the user's sessions, and runs `more` in the same transaction. */
  async endAllAnd<T>(
    owner: Owner,
    more: (locked: AccountRow, tx: Transaction) => Promise<T>,
    onCommit?: (result: T) => void,
  ): Promise<T> {
    // An id that names nobody must not look like success.
    if (!(await this.accounts.find(owner)))
      await this.accounts.ensure(await this.users.require(owner));
    const result = await this.db.transaction(async (tx) => {
      const account = await this.accounts.lock(owner, tx);
      await this.recordEnd(account, tx);
      return more(account, tx);
    });
    onCommit?.(result);
    await this.finishEnd(owner);
    return result;
  }

  /** Tells the port, and returns once a token that the app issues next would not look revoked. */
  async finishEnd(owner: Owner, only?: { except: PasskeySession }): Promise<void> {
    await this.tellPort(owner, only);
    if (!this.isBuiltIn) await this.leaveSecondOf(await this.standings.find(owner, {}));
  }

  /**
   * Waits for the second of the last revocation to pass, and resolves to whether it had to. A JWT's
   * `iat` is rounded down, so a token issued within that second would look revoked.
   */
  async leaveSecondOf(standing: Standing): Promise<boolean> {
    const waitMs = Math.ceil(issuedCutOffOf(standing) / SECOND) * SECOND - Date.now();
    if (waitMs <= 0 || this.isBuiltIn) return false;
    return sleep(Math.min(waitMs, SECOND) + 5, true);
  }

  /**
   * The part of `endAll` that belongs in a transaction. After the commit, call `finishEnd` or
   * `tellPort`.
   */
  async recordEnd(
    locked: AccountRow,
    tx: Transaction,
    { except, request }: { except?: PasskeySession; request?: PasskeyRequest } = {},
  ): Promise<void> {
    const spared = except && factsOf(except);
    await this.accounts.markSessionsEnded(locked, tx, spared && fingerprintOf(spared));
    // The spared session may be one that has outlived its own passkey.
    if (spared && locked.keptSession?.authenticatedAt === spared.authenticatedAt)
      await this.accounts.keepSession(locked, locked.keptSession, tx);
    await this.trackedStore.revokeAll(locked, tx, spared?.trackedKey);
    // Whoever is being shut out must not go on with a token or an approval that they got earlier.
    await this.tokens.revoke(locked, ['reauthentication', 'second-factor'], tx);
    await this.approvals.expireUnused(locked, tx);
    await this.activity.record('passkey.sessions_ended', locked, { request }, tx);
  }

  /** Tells the port that all the user's sessions have ended, perhaps but one. */
  async tellPort({ tenant, userId }: Owner, only?: { except: PasskeySession }): Promise<void> {
    const { port } = this.sessions;
    if (!port.endAll) return;
    await failClosed(() => port.endAll!({ tenant, userId, ...only }));
    // A refresh that came between our commit and the app's has made a token with a later `iat`.
    if (!this.isBuiltIn) await this.accounts.markRefreshesEnded({ tenant, userId });
  }

  /** Tells the port of the sessions that deleted keys started. They died with their keys. */
  async tellPortOfKeys(
    { tenant, userId }: Owner,
    passkeyIds: string[],
    only?: { except?: PasskeySession },
  ): Promise<void> {
    const owner = { tenant, userId };
    const exceptKey = only?.except && factsOf(only.except).trackedKey;
    // A deletion cannot be repeated, so a failing `endAll` must not keep `endOne` from hearing of it.
    for (const passkeyId of this.isBuiltIn ? [] : passkeyIds)
      await this.trackedStore.revokeStartedBy(owner, passkeyId, exceptKey);
    try {
      for (const passkeyId of passkeyIds)
        await failClosed(() => this.sessions.port.endAll?.({ ...owner, passkeyId, ...only }));
    } finally {
      // An app whose tokens name no passkey cannot tell which of its sessions those are.
      if (!this.isBuiltIn)
        await this.tracked.tellPort(owner, ({ passkeyId }) => passkeyIds.includes(passkeyId ?? ''));
    }
  }

  private get isBuiltIn(): boolean {
    return this.sessions.port instanceof BuiltInSessions;
  }
}
