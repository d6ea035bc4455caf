import { Delete, Get, HttpCode, Param, Req, UseGuards } from '@nestjs/common';
import { Endings } from '../../account/endings.js';
import { sessionOf } from '../../account/session-record.js';
import { SessionSourceRef } from '../../account/session-source.js';
import { PasskeyRoutes } from '../../http/routes.decorator.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { RecentProof } from '../reauthentication/recent-proof.js';
import { PageDto } from './activity.dto.js';
import { END_OTHER_SESSIONS, END_SESSION, LIST_EVENTS, LIST_SESSIONS } from './activity.openapi.js';
import { activeSessions, PasskeyActivity } from './server-activity.service.js';

/** Lists and ends the user's sessions, and shows their trail. Apps cannot subclass it. */
@PasskeyRoutes()
export class PasskeyActivityController {
  constructor(
    private readonly reader: SessionReader,
    private readonly recentProof: RecentProof,
    private readonly sessions: SessionSourceRef,
    private readonly endings: Endings,
    private readonly activity: PasskeyActivity,
  ) {}

  @Get('sessions')
  @UseGuards(PasskeyAuthGuard)
  @Documented(LIST_SESSIONS)
  async listSessions(@Req() request: PasskeyRequest): Promise<object> {
    const { session } = await this.reader.require(request);
    const listed = await this.sessions.source.list(session, session);
    return { sessions: activeSessions(listed, sessionOf(session).trackedKey) };
  }

  @Delete('sessions')
  @HttpCode(204)
  @UseGuards(PasskeyAuthGuard)
  @Documented(END_OTHER_SESSIONS)
  async endOtherSessions(@Req() request: PasskeyRequest): Promise<void> {
    await this.endings.endOthers(await this.recentProof.askerOf(request));
  }

  @Delete('sessions/:id')
  @HttpCode(204)
  @UseGuards(PasskeyAuthGuard)
  @Documented(END_SESSION)
  async endSession(@Param('id') id: string, @Req() request: PasskeyRequest): Promise<void> {
    const asker = await this.recentProof.askerOf(request);
    await this.endings.revokeOne(asker.session, id, asker);
  }

  @Get('activity')
  @UseGuards(PasskeyAuthGuard)
  @Documented(LIST_EVENTS)
  async listEvents(@Req() request: PasskeyRequest): Promise<object> {
    const { userId, tenant } = await this.reader.require(request);
    const { before, limit } = parseInput(PageDto, request.query);
    const { events, next } = await this.activity.listEvents(userId, { tenant, before, limit });
    // Staff are named for the app's own records, and not to the user.
    return { events: events.map(({ actor: _, ...shown }) => shown), next };
  }
}
