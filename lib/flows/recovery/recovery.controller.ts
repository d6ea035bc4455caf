import { Get, HttpCode, Inject, Post, Req, UseGuards } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { Anonymous } from '../../rate-limit/anonymous.decorator.js';
import { PasskeyAuthGuard } from '../../sessions/auth.guard.js';
import { COUNT_CODES, CREATE_CODES, RECOVER } from './recovery.openapi.js';
import { PasskeyRecoveryService } from './recovery.service.js';

/** Issues and redeems recovery codes. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyRecoveryController {
  @Inject(PasskeyRecoveryService) private readonly passkeyRecovery!: PasskeyRecoveryService;

  @Post('recovery/codes')
  @UseGuards(PasskeyAuthGuard)
  @Documented(CREATE_CODES)
  async createCodes(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<{ codes: string[] }> {
    const http = { request, response };
    await this.beforeCreateCodes(http);
    const answer = await this.passkeyRecovery.createCodes(request);
    await this.afterCreateCodes(http);
    return answer;
  }

  @Get('recovery/codes')
  @UseGuards(PasskeyAuthGuard)
  @Documented(COUNT_CODES)
  countCodes(@Req() request: PasskeyRequest): Promise<{ remaining: number }> {
    return this.passkeyRecovery.countCodes(request);
  }

  @Post('recovery')
  @HttpCode(200)
  @Anonymous()
  @Documented(RECOVER)
  async recover(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    await this.beforeRecover(http);
    const answer = await this.passkeyRecovery.recover(request.body, request);
    await this.afterRecover(answer, http);
    return this.present(answer, http);
  }

  /** Throw an `HttpException` to refuse. */
  protected beforeCreateCodes(_http: PasskeyHttp): void | Promise<void> {}

  protected afterCreateCodes(_http: PasskeyHttp): void | Promise<void> {}

  /** The code is not checked yet. Throw an `HttpException` to refuse. */
  protected beforeRecover(_http: PasskeyHttp): void | Promise<void> {}

  protected afterRecover(_answer: PasskeyToken, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON that the client gets. */
  protected present(answer: PasskeyToken, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
