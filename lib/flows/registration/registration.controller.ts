import { HttpCode, Inject, Post, Req } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { Anonymous } from '../../rate-limit/anonymous.decorator.js';
import type { PasskeySignUpInput } from './registration.dto.js';
import { BEGIN_SIGN_UP, FINISH_SIGN_UP } from './registration.openapi.js';
import { PasskeyRegistrationService } from './registration.service.js';

/** Public sign-up. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyRegistrationController {
  @Inject(PasskeyRegistrationService)
  private readonly passkeyRegistration!: PasskeyRegistrationService;

  @Post('register/challenge')
  @HttpCode(200)
  @Anonymous()
  @Documented(BEGIN_SIGN_UP)
  async challenge(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyCreationChallenge> {
    const { input, token } = await this.passkeyRegistration.read(request.body, request);
    await this.beforeChallenge(input, { request, response });
    return this.passkeyRegistration.begin({ ...input, token }, request);
  }

  @Post('register')
  @Anonymous()
  @Documented(FINISH_SIGN_UP)
  async register(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    await this.beforeRegister(http);
    const answer = await this.passkeyRegistration.finish(request.body, http);
    await this.afterRegister(answer, http);
    return this.present(answer, http);
  }

  /**
   * Runs before the browser makes a key, so it is the place to refuse a sign-up. You may change `input`,
   * but not a username that a mailed link has confirmed.
   */
  protected beforeChallenge(_input: PasskeySignUpInput, _http: PasskeyHttp): void | Promise<void> {}

  /** The response is not verified yet. Throw an `HttpException` to refuse. */
  protected beforeRegister(_http: PasskeyHttp): void | Promise<void> {}

  /** The user and the passkey are stored. Throwing does not undo that. */
  protected afterRegister(_answer: PasskeySignedIn, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON that the client gets. */
  protected present(answer: PasskeySignedIn, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
