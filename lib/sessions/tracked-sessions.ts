import { Injectable, type HttpException } from '@nestjs/common';
import { seal, unseal } from '../ceremony/seal.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { storeFailure } from '../model/store-failure.js';
import { checkKeys, checkPattern } from '../options/checks.js';
import { Settings } from '../options/settings.js';
import { AccountStore } from '../storage/account.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import { Database } from '../storage/database.js';
import { newRowId, ownedBy, type Owner } from '../storage/keys.js';
import {
  trackedKeyOf,
  TrackedSessionStore,
  type TrackedSession,
} from '../storage/tracked-session.store.js';
import { UserDirectory } from '../users/user-directory.js';
import { timeOf } from './session-record.js';
import { SessionsPortRef } from './sessions-port.ref.js';
import type { PasskeyTrackOptions } from './sessions.port.js';

interface Tracking extends Pick<TrackedSession, 'method' | 'passkeyId' | 'userVerified'> {
  expiresAt: Date | undefined;
  request: PasskeyRequest | undefined;
}

/** Keeps the proof behind a session of the app's, under the app's own id for it. */
@Injectable()
export class TrackedSessions {
  constructor(
    private readonly settings: Settings,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly store: TrackedSessionStore,
    private readonly activity: ActivityStore,
    private readonly sessions: SessionsPortRef,
    private readonly users: UserDirectory,
  ) {}

  /** For a login that the app has checked by itself. */
  async trackLogin(owner: Owner, id: string | number, options: PasskeyTrackOptions): Promise<void> {
    const keys = ['method', 'expiresAt', 'request', 'tenant'] as const;
    const { method: given, expiresAt, request } = checkKeys('trackSession', options, keys);
    const fix = "a word of 1 to 64 characters, such as 'password'";
    const method = checkPattern('trackSession.method', given, /^\P{C}{1,64}$/u, fix);
    await this.users.require(owner);
    await this.track(owner, id, {
      method,
      passkeyId: null,
      userVerified: false,
      expiresAt,
      request,
    });
    await this.activity.record('passkey.authenticated', owner, { request });
  }

  async track(owner: Owner, id: string | number, tracking: Tracking): Promise<void> {
    const { expiresAt, request, ...proof } = tracking;
    const appsId = checkId(id);
    const trackedKey = trackedKeyOf(owner, appsId);
    const session = {
      trackedKey,
      id: newRowId(),
      ...ownedBy(owner),
      // The key in front ties the id to this row, and keeps it from passing for a sealed ceremony.
      sealedId: seal(trackedKey + appsId, this.settings.secrets()[0]!),
      ...proof,
      expiresAt: checkExpiry(expiresAt),
      endedBy: null,
      ...this.activity.whereaboutsOf(request),
    };
    // Under the lock, a revocation either finds this row and marks it, or is over before it.
    const isNew = await this.db.transaction(async (tx) => {
      // A user who signed in with a key has an account, unless they were just removed. Making one
      // would bring them back.
      const account = await (proof.passkeyId
        ? this.accounts.lockIfThere(owner, tx)
        : this.accounts.ensureLocked(owner, tx));
      if (!account) throw new PasskeyException('verification_failed', { status: 401 });
      const { heldAt, sessionsEndedAt } = account;
      if (heldAt) throw new PasskeyException('account_held');
      const authenticatedAt = Math.max(Date.now(), sessionsEndedAt ?? 0);
      return this.store.add({ ...session, authenticatedAt }, tx);
    });
    if (!isNew)
      throw new ConfigurationError('id', 'is tracked already. Use a new one at each sign-in.');
  }

  async signOut(owner: Owner, id: string | number, request: PasskeyRequest): Promise<void> {
    const trackedKey = trackedKeyOf(owner, id);
    if (await this.store.signOut(trackedKey))
      await this.activity.record('passkey.signed_out', owner, { request });
    await this.tellPort(owner, (ended) => ended.trackedKey === trackedKey);
  }

  /**
   * Calls `endOne` for each ended session that the app has not heard of, as after a failure. It
   * rejects only for one that `isEndedByCaller`, so that a session on which `endOne` always fails
   * holds up no other.
   */
  async tellPort(owner: Owner, isEndedByCaller: (ended: TrackedSession) => boolean): Promise<void> {
    let failure: HttpException | undefined;
    for (const session of (await this.store.list(owner)).filter(awaitsTelling)) {
      try {
        await this.tellPortOf(session);
      } catch (error) {
        if (isEndedByCaller(session)) failure ??= storeFailure(error);
        else logger.error('endOne() has failed again for a session that ended earlier.');
      }
    }
    if (failure) throw failure;
  }

  private async tellPortOf(session: TrackedSession): Promise<void> {
    const { port } = this.sessions;
    const id = port.endOne && this.appsIdOf(session);
    if (id) await port.endOne!({ userId: session.userId, tenant: session.tenant, id });
    await this.store.dropAppsId(session.trackedKey);
  }

  private appsIdOf({ trackedKey, sealedId }: TrackedSession): string | undefined {
    const text = unseal(sealedId!, this.settings.secrets());
    if (text?.startsWith(trackedKey)) return text.slice(trackedKey.length);
    logger.error(
      'A session has ended, but endOne() was not called: its id was encrypted with a `secret` that is no longer listed.',
    );
    return undefined;
  }
}

/** Whether the session has ended, and `endOne` of the port has yet to hear of it. */
export const awaitsTelling = ({ endedBy, sealedId }: TrackedSession): boolean =>
  endedBy !== null && sealedId !== null;

function checkId(id: unknown): string {
  const text = Number.isSafeInteger(id) ? String(id) : id;
  const fix = "your session's id: a whole number, or a string of 1 to 4096 characters";
  return checkPattern('id', text, /^\P{Cs}{1,4096}$/u, fix);
}

function checkExpiry(expiresAt: Date | undefined): number {
  const time = timeOf(expiresAt) ?? 0;
  if (time > Date.now()) return time;
  throw new ConfigurationError(
    'expiresAt',
    "must be the session's final end, a Date in the future.",
  );
}
