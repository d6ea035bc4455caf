import { Delete, Get, HttpCode, Inject, Post, Req, UseGuards } from '@nestjs/common';
import { Public } from '../host/calls/public.decorator.js';
import { PasskeyRoutes, Reply } from '../http/routes.decorator.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { Documented } from '../openapi/documented.decorator.js';
import { PasskeyAuthGuard } from './auth.guard.js';
import { GET_SESSION, REFRESH_SESSION, SIGN_OUT } from './session.openapi.js';
import { PasskeySessionService, type PasskeySessionAnswer } from './session.service.js';

/** Reads, refreshes and ends the session. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeySessionController {
  @Inject(PasskeySessionService) private readonly passkeySession!: PasskeySessionService;

  @Get('session')
  @UseGuards(PasskeyAuthGuard)
  @Documented(GET_SESSION)
  async session(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    return this.present(await this.passkeySession.current(request), { request, response });
  }

  @Post('session/refresh')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(REFRESH_SESSION)
  async refresh(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    await this.beforeRefresh(http);
    const answer = await this.passkeySession.refresh(http);
    await this.afterRefresh(answer, http);
    return this.present(answer, http);
  }

  @Delete('session')
  @HttpCode(204)
  @Public()
  @Documented(SIGN_OUT)
  async signOut(@Req() request: PasskeyRequest, @Reply() response: PasskeyResponse): Promise<void> {
    const http = { request, response };
    await this.beforeSignOut(http);
    await this.passkeySession.signOut(http);
    await this.afterSignOut(http);
  }

  /** Throw an `HttpException` to refuse. */
  protected beforeRefresh(_http: PasskeyHttp): void | Promise<void> {}

  protected afterRefresh(_answer: PasskeySessionAnswer, _http: PasskeyHttp): void | Promise<void> {}

  /** The request may have no session. */
  protected beforeSignOut(_http: PasskeyHttp): void | Promise<void> {}

  protected afterSignOut(_http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON of reading and of refreshing. */
  protected present(answer: PasskeySessionAnswer, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
