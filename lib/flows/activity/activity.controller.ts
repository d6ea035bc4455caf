import { Delete, Get, HttpCode, Inject, Param, Req, UseGuards } from '@nestjs/common';
import { PasskeyRoutes } from '../../http/routes.decorator.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import { END_OTHER_SESSIONS, END_SESSION, LIST_EVENTS, LIST_SESSIONS } from './activity.openapi.js';
import { UserActivity } from './user-activity.service.js';

/** Lists and ends the user's sessions, and shows their trail. */
@PasskeyRoutes()
export class PasskeyActivityController {
  @Inject(UserActivity) private readonly activity!: UserActivity;

  @Get('sessions')
  @UseGuards(PasskeyAuthGuard)
  @Documented(LIST_SESSIONS)
  async listSessions(@Req() request: PasskeyRequest): Promise<object> {
    return { sessions: await this.activity.listSessions(request) };
  }

  @Delete('sessions')
  @HttpCode(204)
  @UseGuards(PasskeyAuthGuard)
  @Documented(END_OTHER_SESSIONS)
  endOtherSessions(@Req() request: PasskeyRequest): Promise<void> {
    return this.activity.endOtherSessions(request);
  }

  @Delete('sessions/:id')
  @HttpCode(204)
  @UseGuards(PasskeyAuthGuard)
  @Documented(END_SESSION)
  endSession(@Param('id') id: string, @Req() request: PasskeyRequest): Promise<void> {
    return this.activity.endSession(id, request);
  }

  @Get('activity')
  @UseGuards(PasskeyAuthGuard)
  @Documented(LIST_EVENTS)
  listEvents(@Req() request: PasskeyRequest): Promise<object> {
    return this.activity.listEvents(request);
  }
}
