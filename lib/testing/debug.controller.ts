import { HttpCode, Inject, Post, Req } from '@nestjs/common';
import { PasskeyRoutes, Reply } from '../http/routes.decorator.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { Documented } from '../openapi/documented.decorator.js';
import { Anonymous } from '../rate-limit/anonymous.decorator.js';
import { DEBUG_SIGN_IN, DEBUG_SIGN_UP } from './debug.openapi.js';
import { DebugService } from './debug.service.js';

@PasskeyRoutes()
export class PasskeyDebugController {
  @Inject(DebugService) private readonly debug!: DebugService;

  @Post('debug/register')
  @Anonymous()
  @Documented(DEBUG_SIGN_UP)
  register(@Req() request: PasskeyRequest, @Reply() response: PasskeyResponse): Promise<object> {
    return this.debug.register({ request, response });
  }

  @Post('debug/authenticate')
  @HttpCode(200)
  @Anonymous()
  @Documented(DEBUG_SIGN_IN)
  authenticate(
    @Req() request: PasskeyRequest,
    @Reply() response: PasskeyResponse,
  ): Promise<object> {
    return this.debug.authenticate({ request, response });
  }
}
