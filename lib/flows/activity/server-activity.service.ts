import { Injectable } from '@nestjs/common';
import { askedBy } from '../../account/change.js';
import { Endings } from '../../account/endings.js';
import { SessionSourceRef, type ListedSession } from '../../account/session-source.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyActiveSession, PasskeyActivityPage } from '../../model/activity.types.js';
import { LIMITS } from '../../model/limits.js';
import type { PasskeyChangeScope, PasskeyScope } from '../../model/scope.types.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { Owners } from '../../users/owners.js';
import { UserDirectory } from '../../users/user-directory.js';
import { PageDto } from './activity.dto.js';

/** For app code. It acts on any user and checks no session: who may call it is for you to decide. */
@Injectable()
export class PasskeyActivity {
  /** @internal */
  constructor(
    private readonly owners: Owners,
    private readonly users: UserDirectory,
    private readonly sessions: SessionSourceRef,
    private readonly endings: Endings,
    private readonly store: ActivityStore,
  ) {}

  /** The built-in sessions, or your tracked ones. The newest 100, and none is `current`. */
  async listSessions(
    userId: string | number,
    scope?: PasskeyScope,
  ): Promise<PasskeyActiveSession[]> {
    return activeSessions(await this.sessions.source.list(await this.ownerToShow(userId, scope)));
  }

  /** `id` is from `listSessions`. Throws `session_not_found` unless the session is this user's. */
  async endSession(userId: string | number, id: string, scope?: PasskeyChangeScope): Promise<void> {
    await this.endings.revokeOne(this.owners.of(userId, scope), id, askedBy(scope));
  }

  /** `limit` is 50 by default, and at most 100. */
  async listEvents(
    userId: string | number,
    options?: PasskeyScope & { before?: string | null; limit?: number },
  ): Promise<PasskeyActivityPage> {
    const { before, limit } = parseInput(PageDto, options);
    // One more than is shown tells whether another page follows.
    const rows = await this.store.list(await this.ownerToShow(userId, options), limit + 1, before);
    const events = rows.slice(0, limit).map(({ id, type, at, passkeyName, device, ip, actor }) => ({
      id,
      type,
      at: new Date(at),
      passkeyName,
      device,
      ip,
      ...(actor !== null && { actor }),
    }));
    return { events, next: rows.length > limit ? events.at(-1)!.id : null };
  }

  private async ownerToShow(userId: string | number, scope?: PasskeyScope) {
    const owner = this.owners.of(userId, scope);
    await this.users.checkNotReused(owner);
    return owner;
  }
}

/** The newest, and the one that asks, whose `trackedKey` is `currentKey`. */
export const activeSessions = (
  listed: ListedSession[],
  currentKey?: string,
): PasskeyActiveSession[] =>
  listed
    .filter(({ trackedKey }, index) => index < LIMITS.listedSessions || trackedKey === currentKey)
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
