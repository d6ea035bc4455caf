import { HttpCode, Inject, Post, Req, UseGuards } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import {
  BEGIN_REAUTHENTICATION,
  CONFIRM_PASSWORD,
  FINISH_REAUTHENTICATION,
} from './reauthentication.openapi.js';
import { PasskeyReauthenticationService } from './reauthentication.service.js';

/** Trades a fresh use of a key for a one-use token. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyReauthenticationController {
  @Inject(PasskeyReauthenticationService)
  private readonly passkeyReauthentication!: PasskeyReauthenticationService;

  @Post('reauthenticate/challenge')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(BEGIN_REAUTHENTICATION)
  async challenge(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyRequestChallenge> {
    await this.beforeChallenge({ request, response });
    return this.passkeyReauthentication.begin(request);
  }

  @Post('reauthenticate')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(FINISH_REAUTHENTICATION)
  async reauthenticate(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    const answer = await this.passkeyReauthentication.finish(request.body, request);
    await this.afterReauthenticate(answer, http);
    return this.present(answer, http);
  }

  @Post('reauthenticate/password')
  @HttpCode(200)
  @UseGuards(PasskeyAuthGuard)
  @Documented(CONFIRM_PASSWORD)
  async reauthenticateByPassword(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    const answer = await this.passkeyReauthentication.confirmPassword(request.body, http);
    await this.afterReauthenticate(answer, http);
    return this.present(answer, http);
  }

  /** Throw an `HttpException` to refuse. */
  protected beforeChallenge(_http: PasskeyHttp): void | Promise<void> {}

  protected afterReauthenticate(_answer: PasskeyToken, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON that the client gets. */
  protected present(answer: PasskeyToken, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
