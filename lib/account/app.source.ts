import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, type HttpException } from '@nestjs/common';
import { SECOND } from '../model/durations.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import type { PasskeySession } from '../model/session.types.js';
import { storeFailure } from '../model/store-failure.js';
import { Settings } from '../options/settings.js';
import { AccountStore } from '../storage/account.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Owner } from '../storage/keys.js';
import { TrackedSessionStore, type TrackedSession } from '../storage/tracked-session.store.js';
import { AccountStates } from './account-states.js';
import { unsealAppId } from './app-id.js';
import type { AccountState } from './nouns.js';
import { PortReview } from './port-review.js';
import { sessionOf, trackedKeyIn, type OwnedRecord } from './session-record.js';
import {
  SESSIONS_PORT,
  SessionSource,
  type EndingPort,
  type ListedSession,
  type RecordReader,
} from './session-source.js';

/**
 * The app's own sessions, such as JWTs. Our guards refuse them by the account's state. The app must
 * hear of each ending too, for its own guards and so that it stops refreshing them.
 */
@Injectable()
export class AppSource extends SessionSource {
  readonly alwaysNamesKey = false;

  constructor(
    @Inject(SESSIONS_PORT) readonly port: EndingPort,
    private readonly settings: Settings,
    private readonly accounts: AccountStore,
    private readonly tracked: TrackedSessionStore,
    private readonly activity: ActivityStore,
    private readonly states: AccountStates,
    private readonly review: PortReview,
  ) {
    super();
  }

  async usesCookie({ headers }: PasskeyRequest): Promise<boolean> {
    return headers.cookie !== undefined;
  }

  /** Only the tracked ones. */
  async list(owner: Owner): Promise<ListedSession[]> {
    return (await this.tracked.list(owner)).map((row) => ({
      trackedKey: row.trackedKey,
      row,
      lastSeenAt: null,
      // Only the row counts here. The app's token may carry another time or key than the row does,
      // and a session that the guards still accept must never be hidden.
      hasEnded: row.endedBy !== null,
      awaitsNotice: awaitsNotice(row),
      revoke: (tx) => this.tracked.revoke(row.trackedKey, tx),
      notifyApp: () => this.callEndOne(owner, ({ id }) => id === row.id),
    }));
  }

  /** A session that is not tracked ends only if the port's `end` ends it. */
  override async signOut(http: PasskeyHttp, read: RecordReader): Promise<void> {
    // Read first, since `end` may destroy what `read` looks at.
    const found = await read();
    try {
      if (found) await this.signOutTracked(found, http.request);
    } finally {
      await super.signOut(http, read);
    }
  }

  override async notifyAllEnded(owner: Owner, except?: PasskeySession) {
    await super.notifyAllEnded(owner, except);
    // Until `endAll` returned, the app could still refresh tokens. Those must end too.
    if (this.port.endAll) await this.accounts.markRefreshesEnded(owner);
  }

  /** A token may name no key, so the app also hears of each tracked session by its id. */
  override async notifyKeysDeleted(owner: Owner, keyIds: string[], except?: PasskeySession) {
    const exceptKey = except && sessionOf(except).trackedKey;
    for (const id of keyIds) await this.tracked.revokeStartedBy(owner, id, exceptKey);
    // A deletion cannot be tried again, so call the app's `endOne` even if its `endAll` throws.
    try {
      await super.notifyKeysDeleted(owner, keyIds, except);
    } finally {
      await this.callEndOne(owner, ({ passkeyId }) => keyIds.includes(passkeyId ?? ''));
    }
  }

  /** A JWT's `iat` is rounded down, so one from the second of the cut-off would look older. */
  override async waitPastCutOff({ refreshCutOff }: AccountState): Promise<boolean> {
    const waitMs = Math.ceil(refreshCutOff / SECOND) * SECOND - Date.now();
    return waitMs > 0 && sleep(Math.min(waitMs, SECOND) + 5, true);
  }

  private async signOutTracked({ owner, record }: OwnedRecord, request: PasskeyRequest) {
    const key = trackedKeyIn(record, owner);
    if (!key || !(await this.states.checkRecord(owner, record)).rows.tracked)
      return this.review.sawUntrackedSignOut();
    if (await this.tracked.signOut(key))
      await this.activity.record('passkey.signed_out', owner, { request });
    await this.callEndOne(owner, ({ trackedKey }) => trackedKey === key);
  }

  /**
   * Calls `endOne` for every ended session that the app has not heard of. It rejects only for one that
   * `hasJustEnded`, so that a session on which `endOne` always fails holds up no other.
   */
  private async callEndOne(owner: Owner, hasJustEnded: (row: TrackedSession) => boolean) {
    let failure: HttpException | undefined;
    for (const row of (await this.tracked.list(owner)).filter(awaitsNotice)) {
      try {
        const id = this.port.endOne && unsealAppId(row, this.settings);
        if (id) await this.port.endOne!({ userId: row.userId, tenant: row.tenant, id });
        await this.tracked.markNotified(row.trackedKey);
      } catch (error) {
        if (hasJustEnded(row)) failure ??= storeFailure(error);
        else logger.error('endOne() has failed again for a session that ended earlier.');
      }
    }
    if (failure) throw failure;
  }
}

const awaitsNotice = ({ endedBy, sealedId }: TrackedSession): boolean =>
  endedBy !== null && sealedId !== null;
