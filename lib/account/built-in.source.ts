import { Inject, Injectable } from '@nestjs/common';
import type { PasskeyRequest } from '../model/http.types.js';
import type { PasskeySession } from '../model/session.types.js';
import { Settings } from '../options/settings.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { SessionStore, type StoredSession } from '../storage/session.store.js';
import {
  signedOutRow,
  trackedKeyOf,
  TrackedSessionStore,
} from '../storage/tracked-session.store.js';
import { AccountStates } from './account-states.js';
import {
  SESSIONS_PORT,
  SessionSource,
  type EndingPort,
  type ListedSession,
  type RevocableSession,
} from './session-source.js';
import { whySessionEnded } from './validity.js';

interface BuiltInPort extends EndingPort {
  usesCookie(request: PasskeyRequest): Promise<boolean>;
  lastSeenOf(row: StoredSession): number;
}

/** Our own sessions, in the database or Redis. Their port deletes the row of a session that has ended. */
@Injectable()
export class BuiltInSource extends SessionSource {
  readonly alwaysNamesKey = true;
  readonly needsEndAll = false;
  readonly needsNoticeOfKeys = false;

  constructor(
    @Inject(SESSIONS_PORT) readonly port: BuiltInPort,
    private readonly settings: Settings,
    private readonly store: SessionStore,
    private readonly tracked: TrackedSessionStore,
    private readonly states: AccountStates,
    private readonly activity: ActivityStore,
  ) {
    super();
  }

  usesCookie(request: PasskeyRequest): Promise<boolean> {
    return this.port.usesCookie(request);
  }

  async list(owner: Owner, current?: PasskeySession): Promise<ListedSession[]> {
    const live = await this.thatGoOn(owner, await this.store.list(owner));
    const listed: ListedSession[] = live.map((row) => ({
      trackedKey: trackedKeyOf(owner, row.id),
      row,
      lastSeenAt: new Date(this.port.lastSeenOf(row)),
    }));
    if (!current || live.some(({ id }) => id === current.id)) return listed;
    const { id, method, passkeyId, authenticatedAt } = current as Required<PasskeySession>;
    const row = {
      id,
      method,
      passkeyId,
      authenticatedAt: authenticatedAt.getTime(),
      device: null,
      ip: null,
    };
    return [...listed, { trackedKey: trackedKeyOf(owner, id), row, lastSeenAt: new Date() }];
  }

  async findToRevoke(owner: Owner, id: string): Promise<RevocableSession | undefined> {
    const found = await this.store.findById(owner, id);
    const [row] = typeof found === 'object' ? await this.thatGoOn(owner, [found]) : [];
    return row && { hasEnded: false, revoke: (tx) => this.revoke(row, tx) };
  }

  async signedOut(owner: Owner, id: string, actor?: string): Promise<void> {
    const row = await this.store.findById(owner, id);
    if (!row) return;
    // By its id, as a refresh may replace the token meanwhile.
    if (row !== 'unknown') await this.store.removeOne(row);
    else if (!(await this.refuseId(owner, id))) return;
    await this.activity.record('passkey.signed_out', owner, { actor });
  }

  /** For a session that Redis may hold and cannot find. False if the id was refused already. */
  private refuseId(owner: Owner, id: string): Promise<boolean> {
    const expiresAt = Date.now() + this.settings.session.maxTtlMs;
    return this.tracked.add({ ...signedOutRow(owner, id), expiresAt });
  }

  private async thatGoOn(owner: Owner, rows: StoredSession[]): Promise<StoredSession[]> {
    const keys = rows.map(({ id }) => trackedKeyOf(owner, id));
    const revoked = new Map(
      (await this.tracked.findByKeys(keys)).map((row) => [row.trackedKey, row]),
    );
    const state = await this.states.of(owner, { allKeys: true });
    const now = Date.now();
    return rows.filter((row, index) => {
      const trackedKey = keys[index]!;
      const tracked = revoked.get(trackedKey) ?? null;
      return (
        row.expiresAt > now && !whySessionEnded({ ...row, trackedKey }, { ...state, tracked }, now)
      );
    });
  }

  /** The tracked row also stops its grants, a request under way, and a copy that Redis has kept. */
  private async revoke(row: StoredSession, tx: Transaction): Promise<void> {
    const trackedKey = trackedKeyOf(row, row.id);
    const ended = { ...row, trackedKey, sealedId: null, expiresAt: row.finalExpiresAt };
    await this.tracked.add({ ...ended, endedBy: 'revocation', device: null, ip: null }, tx);
    await this.store.removeOne(row, tx);
  }
}
