import { Inject, Injectable } from '@nestjs/common';
import type { PasskeyRequest } from '../model/http.types.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { SessionStore, type StoredSession } from '../storage/session.store.js';
import { trackedKeyOf, TrackedSessionStore } from '../storage/tracked-session.store.js';
import { AccountStates } from './account-states.js';
import {
  SESSIONS_PORT,
  SessionSource,
  type EndingPort,
  type ListedSession,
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

  constructor(
    @Inject(SESSIONS_PORT) readonly port: BuiltInPort,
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

  async list(owner: Owner): Promise<ListedSession[]> {
    const revoked = await this.tracked.list(owner);
    const rows = (await this.store.list(owner)).filter(({ expiresAt }) => expiresAt > Date.now());
    const state = await this.states.of(owner, { allKeys: true });
    return rows.map((row) => {
      const trackedKey = trackedKeyOf(owner, row.id);
      const tracked = revoked.find((each) => each.trackedKey === trackedKey) ?? null;
      const end = whySessionEnded({ ...row, trackedKey }, { ...state, tracked }, Date.now());
      const lastSeenAt = new Date(this.port.lastSeenOf(row));
      const revoke = (tx: Transaction) => this.revoke(row, trackedKey, tx);
      return { trackedKey, row, lastSeenAt, hasEnded: Boolean(end), revoke };
    });
  }

  async signedOut(owner: Owner, id: string, actor?: string): Promise<void> {
    const row = (await this.store.list(owner)).find((each) => each.id === id);
    if (!row) return;
    // By its id, as a refresh may replace the token meanwhile.
    await this.store.removeOne(row);
    await this.activity.record('passkey.signed_out', owner, { actor });
  }

  /** The tracked row also stops its grants, a request under way, and a copy that Redis has kept. */
  private async revoke(row: StoredSession, trackedKey: string, tx: Transaction): Promise<void> {
    const ended = { ...row, trackedKey, sealedId: null, expiresAt: row.finalExpiresAt };
    await this.tracked.add({ ...ended, endedBy: 'revocation', device: null, ip: null }, tx);
    await this.store.removeOne(row, tx);
  }
}
