import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { SECOND } from '../model/durations.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { AccountStore } from '../storage/account.store.js';
import { ApprovalStore } from '../storage/approval.store.js';
import { Database, type Transaction } from '../storage/database.js';
import type { AccountRow } from '../storage/tables/account.table.js';
import type { Owner } from '../storage/keys.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import { TokenStore } from '../storage/token.store.js';
import { UserDirectory } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import type { Grounds } from './grounds.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySession, PasskeySessionsToEnd } from './sessions.port.js';

/** SQL decides this for every kind of session, so it holds for a JWT that nobody can recall. */
export function isRevoked(
  { authenticatedAt, passkeyId }: Pick<PasskeySession, 'authenticatedAt' | 'passkeyId'>,
  { sessionsEndedAt, hasPasskey, keptSession, isHeld }: Standing,
): boolean {
  const at = authenticatedAt.getTime();
  if (isHeld || Number.isNaN(at) || at < (sessionsEndedAt ?? 0)) return true;
  if (!passkeyId || hasPasskey) return false;
  return keptSession?.passkeyId !== passkeyId || keptSession.authenticatedAt !== at;
}

/** Ends sessions: first in SQL, where it takes effect, and then in the sessions port. */
@Injectable()
export class Revocation {
  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly standings: StandingStore,
    private readonly tokens: TokenStore,
    private readonly approvals: ApprovalStore,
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
    await this.tellPort(owner);
    // The app may issue a new token next, as after a change of password.
    if (!this.isBuiltIn)
      await this.leaveSecondOf((await this.accounts.find(owner))?.sessionsEndedAt);
    return result;
  }

  /**
   * A JWT's time is in whole seconds. Issued in the second of a revocation, it would seem older.
   * Resolves to whether it had to wait.
   */
  async leaveSecondOf(endedAt: number | null | undefined): Promise<boolean> {
    const waitMs = Math.ceil((endedAt ?? 0) / SECOND) * SECOND - Date.now();
    if (waitMs <= 0 || this.isBuiltIn) return false;
    return sleep(Math.min(waitMs, SECOND) + 5, true);
  }

  /** The part of `endAll` that belongs in a transaction. Follow it with `tellPort`. */
  async recordEnd(locked: AccountRow, tx: Transaction): Promise<void> {
    await this.accounts.markSessionsEnded(locked, tx);
    // Whoever is being shut out must not go on with a token or an approval that they got earlier.
    await this.tokens.revoke(locked, ['reauthentication', 'second-factor'], tx);
    await this.approvals.expireUnused(locked, tx);
  }

  async tellPort(
    { tenant, userId }: Owner,
    only?: Omit<PasskeySessionsToEnd, keyof Owner>,
  ): Promise<void> {
    await failClosed(() => this.sessions.port.endAll?.({ tenant, userId, ...only }));
  }

  /**
   * Locks the user's account for a change that a session asked for, unless the session has ended
   * meanwhile, or the key that has just signed for the change was deleted.
   */
  async lockFor(session: PasskeySession, tx: Transaction, signedBy?: string): Promise<AccountRow> {
    const account = await this.accounts.lock(session, tx);
    if (isRevoked(session, await this.standings.find(session, session.passkeyId, tx))) {
      throw new PasskeyException('session_expired');
    }
    if (signedBy && !(await this.hasKey(session, signedBy, tx))) {
      throw new PasskeyException('verification_failed', { status: 403 });
    }
    return account;
  }

  /** Whether the session and the keys behind a link or an open ceremony are all still good. */
  async stillHold(owner: Owner, grounds: Grounds, tx?: Transaction): Promise<boolean> {
    const { passkeyId, keyIds } = grounds;
    const session = { passkeyId, authenticatedAt: new Date(grounds.authenticatedAt) };
    const standing = await this.standings.find(owner, passkeyId, tx);
    if (isRevoked(session, standing) || standing.sessionsEndedAt !== grounds.sessionsEndedAt)
      return false;
    for (const id of keyIds) if (!(await this.hasKey(owner, id, tx))) return false;
    return true;
  }

  async hasKey(owner: Owner, passkeyId: string, tx?: Transaction): Promise<boolean> {
    return (await this.standings.find(owner, passkeyId, tx)).hasPasskey;
  }

  private get isBuiltIn(): boolean {
    return this.sessions.port instanceof BuiltInSessions;
  }
}
