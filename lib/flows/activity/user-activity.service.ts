import { Injectable } from '@nestjs/common';
import { Endings } from '../../account/endings.js';
import { sessionOf } from '../../account/session-record.js';
import { SessionSourceRef } from '../../account/session-source.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyActiveSession, PasskeyActivityPage } from '../../model/activity.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { RecentProof } from '../reauthentication/recent-proof.js';
import { PageDto } from './activity.dto.js';
import { activeSessions, PasskeyActivity } from './server-activity.service.js';

/** The signed-in user's own sessions and trail. Each call checks the session itself. */
@Injectable()
export class UserActivity {
  constructor(
    private readonly reader: SessionReader,
    private readonly recentProof: RecentProof,
    private readonly sessions: SessionSourceRef,
    private readonly endings: Endings,
    private readonly activity: PasskeyActivity,
  ) {}

  async listSessions(request: PasskeyRequest): Promise<PasskeyActiveSession[]> {
    const { session } = await this.reader.require(request);
    return activeSessions(await this.sessions.source.list(session), sessionOf(session).trackedKey);
  }

  async endSession(id: string, request: PasskeyRequest): Promise<void> {
    const asker = await this.recentProof.askerOf(request);
    await this.endings.endOne(asker.session, id, asker);
  }

  async endOtherSessions(request: PasskeyRequest): Promise<void> {
    await this.endings.endOthers(await this.recentProof.askerOf(request));
  }

  async listEvents(request: PasskeyRequest): Promise<PasskeyActivityPage> {
    const { userId, tenant } = await this.reader.require(request);
    const { before, limit } = parseInput(PageDto, request.query);
    return this.activity.listEvents(userId, { tenant, before, limit });
  }
}
