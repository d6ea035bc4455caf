import { Injectable } from '@nestjs/common';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyActiveSession, PasskeyActivityPage } from '../../model/activity.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { RecentProof } from '../reauthentication/recent-proof.js';
import { PageDto } from './activity.dto.js';
import { PasskeyActivity } from './server-activity.service.js';
import { SessionEnding, type Asker } from './session-ending.js';
import { SessionList } from './session-list.js';

/** The signed-in user's own sessions and trail. Each call checks the session itself. */
@Injectable()
export class UserActivity {
  constructor(
    private readonly reader: SessionReader,
    private readonly recentProof: RecentProof,
    private readonly list: SessionList,
    private readonly ending: SessionEnding,
    private readonly activity: PasskeyActivity,
  ) {}

  async listSessions(request: PasskeyRequest): Promise<PasskeyActiveSession[]> {
    const { session } = await this.reader.require(request);
    return this.list.active(session, session);
  }

  async endSession(id: string, request: PasskeyRequest): Promise<void> {
    const asker = await this.askerOf(request);
    await this.ending.endOne(asker.session, id, asker);
  }

  async endOtherSessions(request: PasskeyRequest): Promise<void> {
    await this.ending.endOthers(await this.askerOf(request));
  }

  async listEvents(request: PasskeyRequest): Promise<PasskeyActivityPage> {
    const { userId, tenant } = await this.reader.require(request);
    const { before, limit } = parseInput(PageDto, request.query);
    return this.activity.listEvents(userId, { tenant, before, limit });
  }

  private async askerOf(request: PasskeyRequest): Promise<Asker> {
    const { session } = await this.reader.require(request);
    return { session, request, spendProof: await this.recentProof.check(request) };
  }
}
