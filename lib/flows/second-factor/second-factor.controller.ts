import { HttpCode, Inject, Post, Req } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { Anonymous } from '../../rate-limit/anonymous.decorator.js';
import { BEGIN_SECOND_FACTOR, FINISH_SECOND_FACTOR } from './second-factor.openapi.js';
import { PasskeySecondFactorService } from './second-factor.service.js';

/** A key after the app's password. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeySecondFactorController {
  @Inject(PasskeySecondFactorService)
  private readonly passkeySecondFactor!: PasskeySecondFactorService;

  @Post('second-factor/challenge')
  @HttpCode(200)
  @Anonymous()
  @Documented(BEGIN_SECOND_FACTOR)
  async challenge(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyRequestChallenge> {
    await this.beforeChallenge({ request, response });
    return this.passkeySecondFactor.begin(request.body, request);
  }

  @Post('second-factor')
  @HttpCode(200)
  @Anonymous()
  @Documented(FINISH_SECOND_FACTOR)
  async verify(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    await this.beforeVerify(http);
    const answer = await this.passkeySecondFactor.finish(request.body, http);
    await this.afterVerify(answer, http);
    return this.present(answer, http);
  }

  /** The token is not checked yet. Throw an `HttpException` to refuse. */
  protected beforeChallenge(_http: PasskeyHttp): void | Promise<void> {}

  /** The response is not verified yet. Throw an `HttpException` to refuse. */
  protected beforeVerify(_http: PasskeyHttp): void | Promise<void> {}

  /** The session has started. Throwing does not undo that. */
  protected afterVerify(_answer: PasskeySignedIn, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON that the client gets. */
  protected present(answer: PasskeySignedIn, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
