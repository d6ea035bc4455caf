import { Injectable } from '@nestjs/common';
import type { PasskeyActiveSession } from '../../model/activity.types.js';
import { BuiltInSessions } from '../../sessions/built-in-sessions.js';
import { hasEnded, trackedKeyIn } from '../../sessions/session-facts.js';
import { SessionsPortRef } from '../../sessions/sessions-port.ref.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Owner } from '../../storage/keys.js';
import { SessionStore, type StoredSession } from '../../storage/session.store.js';
import { StandingStore } from '../../storage/standing.store.js';
import {
  trackedKeyOf,
  TrackedSessionStore,
  type TrackedSession,
} from '../../storage/tracked-session.store.js';

/** A session of either kind that has not expired. */
export interface HeldSession {
  trackedKey: string;
  row: StoredSession | TrackedSession;
  lastSeenAt: Date | null;
  hasEnded: boolean;
}

/** Finds a user's sessions: the built-in ones, or else the app's tracked ones. */
@Injectable()
export class SessionList {
  constructor(
    private readonly sessions: SessionsPortRef,
    private readonly builtIn: SessionStore,
    private readonly tracked: TrackedSessionStore,
    private readonly standings: StandingStore,
    private readonly credentials: CredentialStore,
  ) {}

  /** Those that have not ended, newest first. */
  async active(owner: Owner, asking?: PasskeySession): Promise<PasskeyActiveSession[]> {
    const currentKey = asking && trackedKeyIn(asking, owner);
    return (await this.held(owner))
      .filter((session) => !session.hasEnded)
      .toSorted((a, b) => b.row.authenticatedAt - a.row.authenticatedAt)
      .map(({ trackedKey, row, lastSeenAt }) => ({
        id: row.id,
        current: trackedKey === currentKey,
        method: row.method,
        passkeyId: row.passkeyId,
        authenticatedAt: new Date(row.authenticatedAt),
        lastSeenAt,
        device: row.device,
        ip: row.ip,
      }));
  }

  async held(owner: Owner): Promise<HeldSession[]> {
    const { port } = this.sessions;
    const tracked = await this.tracked.list(owner);
    if (port instanceof BuiltInSessions) return this.builtInOf(owner, port, tracked);
    // Only `endedBy` counts here. The app's token may carry another time or key than the row does,
    // and a session that the guards still accept must never be hidden.
    return tracked.map((row) => ({
      trackedKey: row.trackedKey,
      row,
      lastSeenAt: null,
      hasEnded: row.endedBy !== null,
    }));
  }

  private async builtInOf(
    owner: Owner,
    port: BuiltInSessions,
    marks: TrackedSession[],
  ): Promise<HeldSession[]> {
    const rows = (await this.builtIn.list(owner)).filter(({ expiresAt }) => expiresAt > Date.now());
    const account = await this.standings.find(owner, {});
    const keyIds = new Set((await this.credentials.list(owner)).map(({ id }) => id));
    return rows.map((row) => {
      const { authenticatedAt, passkeyId } = row;
      const trackedKey = trackedKeyOf(owner, row.id);
      const tracked = marks.find((mark) => mark.trackedKey === trackedKey) ?? null;
      const standing = { ...account, tracked, hasPasskey: keyIds.has(passkeyId) };
      return {
        trackedKey,
        row,
        lastSeenAt: new Date(port.lastSeenOf(row)),
        hasEnded: hasEnded({ authenticatedAt, passkeyId, trackedKey }, standing),
      };
    });
  }
}
