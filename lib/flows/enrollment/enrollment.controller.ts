import { HttpCode, Inject, Post, Req } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { Anonymous } from '../../rate-limit/anonymous.decorator.js';
import { BEGIN_ENROLLMENT, FINISH_ENROLLMENT } from './enrollment.openapi.js';
import { PasskeyEnrollmentService } from './enrollment.service.js';

/** Creates a key for the holder of a link. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyEnrollmentController {
  @Inject(PasskeyEnrollmentService) private readonly passkeyEnrollment!: PasskeyEnrollmentService;

  @Post('enroll/challenge')
  @HttpCode(200)
  @Anonymous()
  @Documented(BEGIN_ENROLLMENT)
  async challenge(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyCreationChallenge> {
    await this.beforeChallenge({ request, response });
    return this.passkeyEnrollment.begin(request.body, request);
  }

  @Post('enroll')
  @Anonymous()
  @Documented(FINISH_ENROLLMENT)
  async enroll(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    await this.beforeEnroll(http);
    const answer = await this.passkeyEnrollment.finish(request.body, http);
    await this.afterEnroll(answer, http);
    return this.present(answer, http);
  }

  /** The token is not checked yet. Throw an `HttpException` to refuse. */
  protected beforeChallenge(_http: PasskeyHttp): void | Promise<void> {}

  /** The response is not verified yet. Throw an `HttpException` to refuse. */
  protected beforeEnroll(_http: PasskeyHttp): void | Promise<void> {}

  /** The key is stored and the token spent. Throwing does not undo that. */
  protected afterEnroll(_answer: PasskeySignedIn, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON that the client gets. */
  protected present(answer: PasskeySignedIn, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
