import { HttpCode, Inject, Post, Req, UseGuards } from '@nestjs/common';
import { Public } from '../../host/calls/public.decorator.js';
import { PasskeyRoutes, Reply } from '../../http/routes.decorator.js';
import { parseInput } from '../../input/parse-input.js';
import type { PasskeySignedIn } from '../../model/answer.types.js';
import type { PasskeyRequestChallenge } from '../../model/challenge.types.js';
import type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from '../../model/http.types.js';
import { Documented } from '../../openapi/documented.decorator.js';
import { Anonymous } from '../../rate-limit/anonymous.decorator.js';
import { BeginAuthenticationDto } from './authentication.dto.js';
import { BEGIN_SIGN_IN, FINISH_SIGN_IN } from './authentication.openapi.js';
import { PasskeyAuthenticationService, type PasskeyVerified } from './authentication.service.js';
import { PasskeySignInGuard } from './sign-in.guard.js';

/** Sign-in, with or without a username. Override the protected hooks, never the handlers. */
@PasskeyRoutes()
export class PasskeyAuthenticationController {
  @Inject(PasskeyAuthenticationService)
  private readonly passkeyAuthentication!: PasskeyAuthenticationService;

  @Post('authenticate/challenge')
  @HttpCode(200)
  @Anonymous()
  @Documented(BEGIN_SIGN_IN)
  async challenge(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<PasskeyRequestChallenge> {
    const input = parseInput(BeginAuthenticationDto, request.body);
    await this.beforeChallenge(input, { request, response });
    return this.passkeyAuthentication.begin(input, request);
  }

  @Post('authenticate')
  @HttpCode(200)
  @Public()
  @UseGuards(PasskeySignInGuard)
  @Documented(FINISH_SIGN_IN)
  async authenticate(
    @Req() request: PasskeyRequest & { authInfo: PasskeyVerified },
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    const http = { request, response };
    await this.beforeSignIn(request.authInfo, http);
    const answer = await this.passkeyAuthentication.startSession(http);
    await this.afterSignIn(answer, http);
    return this.present(answer, http);
  }

  /** You may change `input`. Refusing only unknown usernames here would reveal who has an account. */
  protected beforeChallenge(
    _input: { username?: string },
    _http: PasskeyHttp,
  ): void | Promise<void> {}

  /** The passkey has verified, and no session exists yet. Throw an `HttpException` to refuse. */
  protected beforeSignIn(_verified: PasskeyVerified, _http: PasskeyHttp): void | Promise<void> {}

  /** The session has started. Throwing does not undo that. */
  protected afterSignIn(_answer: PasskeySignedIn, _http: PasskeyHttp): void | Promise<void> {}

  /** Shapes the JSON that the client gets. */
  protected present(answer: PasskeySignedIn, _http: PasskeyHttp): object | Promise<object> {
    return answer;
  }
}
