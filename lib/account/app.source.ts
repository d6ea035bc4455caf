import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { SECOND } from '../model/durations.js';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import type { PasskeySession } from '../model/session.types.js';
import { AccountStore } from '../storage/account.store.js';
import { Backlog } from '../storage/backlog.js';
import { BATCH_SIZE } from '../storage/batches.js';
import { is } from '../storage/conditions.js';
import type { Owner } from '../storage/keys.js';
import { TrackedSessionStore, type TrackedSession } from '../storage/tracked-session.store.js';
import { AccountStates } from './account-states.js';
import { AppSignOuts } from './app-sign-outs.js';
import { awaitsEndOne, EndOneCalls } from './end-one-calls.js';
import type { AccountState } from './nouns.js';
import { sessionOf } from './session-record.js';
import {
  SESSIONS_PORT,
  SessionSource,
  type EndingPort,
  type ListedSession,
  type RecordReader,
  type RevocableSession,
} from './session-source.js';
import { whyRowRevoked } from './validity.js';

/**
 * The app's own sessions, such as JWTs. Our guards refuse them by the account's state. The app must
 * hear of each ending too, for its own guards and so that it stops refreshing them.
 */
@Injectable()
export class AppSource extends SessionSource {
  readonly alwaysNamesKey = false;

  constructor(
    @Inject(SESSIONS_PORT) readonly port: EndingPort,
    private readonly accounts: AccountStore,
    private readonly states: AccountStates,
    private readonly tracked: TrackedSessionStore,
    private readonly signOuts: AppSignOuts,
    private readonly endOne: EndOneCalls,
    private readonly backlog: Backlog,
  ) {
    super();
  }

  get needsEndAll(): boolean {
    return Boolean(this.port.endAll);
  }

  get needsNoticeOfKeys(): boolean {
    return Boolean(this.port.endAll ?? this.port.endOne);
  }

  async usesCookie({ headers }: PasskeyRequest): Promise<boolean> {
    return headers.cookie !== undefined;
  }

  /** Only the tracked ones. */
  async list(owner: Owner, current?: PasskeySession): Promise<ListedSession[]> {
    const rows = await this.tracked.listUnmarked(owner);
    const currentKey = current && sessionOf(current).trackedKey;
    if (currentKey && !rows.some(({ trackedKey }) => trackedKey === currentKey))
      rows.push(...(await this.tracked.findByKeys([currentKey])));
    const state = await this.states.of(owner, { allKeys: true });
    // Only the row counts here. The app's token may carry another time or key than the row does,
    // and a session that the guards still accept must never be hidden.
    return rows
      .filter((row) => !row.endedBy && row.expiresAt > Date.now())
      .filter((row) => !whyRowRevoked(row.trackedKey, { ...state, tracked: row }))
      .map((row) => ({ trackedKey: row.trackedKey, row, lastSeenAt: null }));
  }

  async findToRevoke(owner: Owner, id: string): Promise<RevocableSession | undefined> {
    const row = await this.tracked.findById(owner, id);
    if (!row || row.expiresAt <= Date.now()) return undefined;
    return {
      hasEnded: row.endedBy !== null,
      awaitsNotice: awaitsEndOne(row),
      revoke: (tx) => this.tracked.revoke(row, tx),
      notifyApp: () => this.endOne.forSession(owner, row.trackedKey),
    };
  }

  signedOut(owner: Owner, id: string, actor?: string): Promise<void> {
    return this.signOuts.ofId(owner, id, actor);
  }

  /** A session that has no id ends only if the port's `end` ends it. */
  override async signOut(http: PasskeyHttp, read: RecordReader): Promise<void> {
    // Read first, since `end` may destroy what `read` looks at.
    const found = await read();
    try {
      if (found) await this.signOuts.ofRecord(found, http.request);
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
    const exceptKey = (except && sessionOf(except).trackedKey) ?? '';
    const revoke = (rows: TrackedSession[]) =>
      this.tracked.revokeEach(
        rows.filter((row) => keyIds.includes(row.passkeyId ?? '') && row.trackedKey !== exceptKey),
      );
    const older = { passkeyId: is({ oneOf: keyIds }), trackedKey: is({ not: exceptKey }) };
    const next = async () => {
      const rows = await this.tracked.listUnmarked(owner, older);
      await revoke(rows);
      return (await this.endOne.forKeys(owner, keyIds)) || rows.length > 0;
    };
    const newest = await this.tracked.listUnmarked(owner);
    await revoke(newest);
    let hasMore = newest.length === BATCH_SIZE;
    // Call the app's `endOne` even if its `endAll` throws.
    const tellEach = async () => (hasMore = (await this.endOne.forKeys(owner, keyIds)) || hasMore);
    await super
      .notifyKeysDeleted(owner, keyIds, except)
      .finally(tellEach)
      .catch((error) => {
        // One session on which the app always fails must not keep it from hearing of the older ones.
        if (hasMore) this.backlog.add(keyIds.join(), next);
        throw error;
      });
    return hasMore ? next : undefined;
  }

  /** A JWT's `iat` is rounded down, so one from the second of the cut-off would look older. */
  override async waitPastCutOff({ refreshCutOff }: AccountState): Promise<boolean> {
    const waitMs = Math.ceil(refreshCutOff / SECOND) * SECOND - Date.now();
    return waitMs > 0 && sleep(Math.min(waitMs, SECOND) + 5, true);
  }
}
