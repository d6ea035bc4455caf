import { Injectable } from '@nestjs/common';
import { checkAppId, sealForRow } from '../account/app-id.js';
import { AccountChanges, askedBy } from '../account/change.js';
import { timeOf } from '../account/session-record.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { checkKeys, checkPattern } from '../options/checks.js';
import { Settings } from '../options/settings.js';
import { ActivityStore } from '../storage/activity.store.js';
import { newRowId, ownedBy, type Owner } from '../storage/keys.js';
import {
  trackedKeyOf,
  TrackedSessionStore,
  type TrackedSession,
} from '../storage/tracked-session.store.js';
import { UserDirectory } from '../users/user-directory.js';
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
    private readonly changes: AccountChanges,
    private readonly store: TrackedSessionStore,
    private readonly activity: ActivityStore,
    private readonly users: UserDirectory,
  ) {}

  /** For a login that the app has checked by itself. */
  async trackLogin(owner: Owner, id: string | number, options: PasskeyTrackOptions): Promise<void> {
    const keys = ['method', 'expiresAt', 'request', 'tenant', 'actor'] as const;
    const { method: given, expiresAt, request } = checkKeys('trackSession', options, keys);
    const fix = "a word of 1 to 64 characters, such as 'password'";
    const method = checkPattern('trackSession.method', given, /^\P{C}{1,64}$/u, fix);
    const { actor } = askedBy(options);
    await this.users.require(owner);
    const proof = { method, passkeyId: null, userVerified: false };
    await this.track(owner, id, { ...proof, expiresAt, request });
    await this.activity.record('passkey.authenticated', owner, { request, actor });
  }

  async track(owner: Owner, id: string | number, tracking: Tracking): Promise<void> {
    const { expiresAt, request, ...proof } = tracking;
    const appId = checkAppId(id);
    const trackedKey = trackedKeyOf(owner, appId);
    const session = {
      trackedKey,
      id: newRowId(),
      ...ownedBy(owner),
      sealedId: sealForRow(trackedKey, appId, this.settings),
      ...proof,
      expiresAt: checkExpiry(expiresAt),
      endedBy: null,
      ...this.activity.whereaboutsOf(request),
    };
    // A user who signed in with a key has an account, unless they were just removed. Making one
    // would bring them back.
    const asker = { refuseIfHeld: true, mayCreateAccount: !proof.passkeyId };
    const isNew = await this.changes.runIfThere(owner, asker, ({ account, tx }) => {
      // Our clock may be behind that of the instance which set the cut-off.
      const authenticatedAt = Math.max(Date.now(), account.sessionsEndedAt ?? 0);
      return this.store.add({ ...session, authenticatedAt }, tx);
    });
    if (isNew === undefined) {
      throw proof.passkeyId
        ? new PasskeyException('verification_failed', { status: 401 })
        : new PasskeyException('user_not_found');
    }
    if (!isNew)
      throw new ConfigurationError('id', 'is tracked already. Use a new one at each sign-in.');
  }
}

function checkExpiry(expiresAt: Date | undefined): number {
  const time = timeOf(expiresAt) ?? 0;
  if (time > Date.now()) return time;
  throw new ConfigurationError(
    'expiresAt',
    "must be the session's final end, a Date in the future.",
  );
}
