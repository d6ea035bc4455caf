import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { SECOND } from '../model/durations.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { failClosed } from '../model/store-failure.js';
import { AccountStore } from '../storage/account.store.js';
import { Database, type Transaction } from '../storage/database.js';
import type { PasskeyAccountEntity } from '../storage/entities/account.entity.js';
import type { Owner } from '../storage/keys.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import { TokenStore } from '../storage/token.store.js';
import { UserDirectory } from '../users/user-directory.js';
import { BuiltInSessions } from './built-in-sessions.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeySession, PasskeySessionsToEnd } from './sessions.port.js';

/** SQL decides this for every kind of session, so it holds for a JWT that nobody can recall. */
export function isRevoked(
  { authenticatedAt, passkeyId }: Pick<PasskeySession, 'authenticatedAt' | 'passkeyId'>,
  { sessionsEndedAt, hasPasskey, keptSession }: Standing,
): boolean {
  const at = authenticatedAt.getTime();
  if (Number.isNaN(at) || at < (sessionsEndedAt ?? 0)) return true;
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
    private readonly sessions: SessionsPortRef,
    private readonly users: UserDirectory,
  ) {}

  async endAll(owner: Owner): Promise<void> {
    // An id that names nobody must not look like success.
    if (!(await this.accounts.find(owner)))
      await this.accounts.ensure(await this.users.require(owner));
    await this.db.transaction(async (tx) =>
      this.recordEnd(await this.accounts.lock(owner, tx), tx),
    );
    await this.tellPort(owner);
    // The app may issue a new token next, as after a change of password.
    await this.leaveSecondOfEnd(owner);
  }

  /** A JWT's time is in whole seconds. Issued in the second of a revocation, it would seem older. */
  async leaveSecondOfEnd(owner: Owner): Promise<void> {
    if (this.sessions.port instanceof BuiltInSessions) return;
    const endedAt = (await this.accounts.find(owner))?.sessionsEndedAt ?? 0;
    const waitMs = Math.ceil(endedAt / SECOND) * SECOND - Date.now();
    if (waitMs > 0) await sleep(Math.min(waitMs, SECOND) + 5);
  }

  /** The part of `endAll` that belongs in a transaction. Follow it with `tellPort`. */
  async recordEnd(locked: PasskeyAccountEntity, tx: Transaction): Promise<void> {
    await this.accounts.markSessionsEnded(locked, tx);
    // Each of these stands for a proof that was given before now.
    await this.tokens.revoke(locked, ['reauthentication', 'second-factor'], tx);
  }

  async tellPort(
    { tenant, userId }: Owner,
    only?: Omit<PasskeySessionsToEnd, keyof Owner>,
  ): Promise<void> {
    await failClosed(() => this.sessions.port.endAll?.({ tenant, userId, ...only }));
  }

  /** Locks the user's account for a change that a session asked for, unless it has ended meanwhile. */
  async lockFor(session: PasskeySession, tx: Transaction): Promise<PasskeyAccountEntity> {
    const account = await this.accounts.lock(session, tx);
    if (isRevoked(session, await this.standings.find(session, session.passkeyId, tx))) {
      throw new PasskeyException('session_expired');
    }
    return account;
  }
}
