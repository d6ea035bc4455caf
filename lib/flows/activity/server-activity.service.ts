import { Injectable } from '@nestjs/common';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyActiveSession, PasskeyActivityPage } from '../../model/activity.types.js';
import type { PasskeyScope } from '../../model/scope.types.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { Owners } from '../../users/owners.js';
import { PageDto } from './activity.dto.js';
import { SessionEnding } from './session-ending.js';
import { SessionList } from './session-list.js';

/** For app code. It acts on any user and checks no session: who may call it is for you to decide. */
@Injectable()
export class PasskeyActivity {
  /** @internal */
  constructor(
    private readonly owners: Owners,
    private readonly list: SessionList,
    private readonly ending: SessionEnding,
    private readonly store: ActivityStore,
  ) {}

  /** The built-in sessions, or your tracked ones. Newest first, and none is `current`. */
  async listSessions(
    userId: string | number,
    scope?: PasskeyScope,
  ): Promise<PasskeyActiveSession[]> {
    return this.list.active(this.owners.of(userId, scope));
  }

  /** `id` is from `listSessions`. Throws `session_not_found` unless the session is this user's. */
  async endSession(userId: string | number, id: string, scope?: PasskeyScope): Promise<void> {
    await this.ending.endOne(this.owners.of(userId, scope), id);
  }

  /** `limit` is 50 by default, and at most 100. */
  async listEvents(
    userId: string | number,
    options?: PasskeyScope & { before?: string | null; limit?: number },
  ): Promise<PasskeyActivityPage> {
    const { before, limit } = parseInput(PageDto, options);
    // One more than is shown tells whether another page follows.
    const rows = await this.store.list(this.owners.of(userId, options), limit + 1, before);
    const events = rows.slice(0, limit).map(({ id, type, at, passkeyName, device, ip }) => ({
      id,
      type,
      at: new Date(at),
      passkeyName,
      device,
      ip,
    }));
    return { events, next: rows.length > limit ? events.at(-1)!.id : null };
  }
}
