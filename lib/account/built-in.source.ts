import { Inject, Injectable } from '@nestjs/common';
import type { PasskeyHttp, PasskeyRequest } from '../model/http.types.js';
import type { PasskeySession } from '../model/session.types.js';
import { failClosed } from '../model/store-failure.js';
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

interface BuiltInPort extends Required<Pick<EndingPort, 'end'>> {
  usesCookie(request: PasskeyRequest): Promise<boolean>;
  lastSeenOf(row: StoredSession): number;
}

/** Our own sessions, in SQL or Redis. Telling their port of an ending only frees their rows. */
@Injectable()
export class BuiltInSource extends SessionSource {
  readonly alwaysNamesKey = true;

  constructor(
    @Inject(SESSIONS_PORT) readonly port: BuiltInPort,
    private readonly store: SessionStore,
    private readonly tracked: TrackedSessionStore,
    private readonly states: AccountStates,
  ) {
    super();
  }

  usesCookie(request: PasskeyRequest): Promise<boolean> {
    return this.port.usesCookie(request);
  }

  async list(owner: Owner): Promise<ListedSession[]> {
    const revoked = await this.tracked.list(owner);
    const rows = (await this.store.list(owner)).filter(({ expiresAt }) => expiresAt > Date.now());
    const state = await this.states.of(owner);
    return rows.map((row) => {
      const trackedKey = trackedKeyOf(owner, row.id);
      const tracked = revoked.find((each) => each.trackedKey === trackedKey) ?? null;
      return {
        trackedKey,
        row,
        lastSeenAt: new Date(this.port.lastSeenOf(row)),
        hasEnded: Boolean(
          whySessionEnded({ ...row, trackedKey }, { ...state, tracked }, Date.now()),
        ),
        awaitsNotice: false,
        revoke: (tx) => this.revoke(row, trackedKey, tx),
      };
    });
  }

  /** The port deletes the session's row. */
  signOut(http: PasskeyHttp): Promise<void> {
    return failClosed(() => this.port.end(http));
  }

  notifyAllEnded(owner: Owner, except?: PasskeySession): Promise<void> {
    return this.callEndAll(owner, undefined, except);
  }

  async notifyKeysDeleted(owner: Owner, keyIds: string[], except?: PasskeySession): Promise<void> {
    for (const id of keyIds) await this.callEndAll(owner, id, except);
  }

  /** Our sessions keep their milliseconds. */
  async waitPastCutOff(): Promise<boolean> {
    return false;
  }

  /** The tracked row also stops its grants, a request under way, and a copy that Redis has kept. */
  private async revoke(row: StoredSession, trackedKey: string, tx: Transaction): Promise<void> {
    const ended = { ...row, trackedKey, sealedId: null, expiresAt: row.finalExpiresAt };
    await this.tracked.add({ ...ended, endedBy: 'revocation', device: null, ip: null }, tx);
    await this.store.removeOne(row, tx);
  }
}
