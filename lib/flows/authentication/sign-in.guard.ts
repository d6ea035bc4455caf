import { Inject, Injectable, type ExecutionContext } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { requestOf } from '../../host/calls/call.js';
import { NeverSkipped } from '../../host/calls/enhancers.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { enforceRateLimit } from '../../rate-limit/rate-limit.guard.js';
import { RateLimiter } from '../../rate-limit/rate-limiter.js';
import { noteUser } from '../../sessions/call-user.js';
import { PasskeyAuthenticationService } from './authentication.service.js';

/**
 * Verifies `{ ceremony, credential }` in the body and sets `request.user`, as passport-local does for
 * a password. It starts no session: issue your own, or call `PasskeyAuthenticationService.startSession`.
 */
@Injectable()
@NeverSkipped()
export class PasskeySignInGuard extends AuthGuard('passkey') {
  @Inject(PasskeyAuthenticationService)
  private readonly passkeyAuthentication!: PasskeyAuthenticationService;
  @Inject(RateLimiter) private readonly passkeyRateLimiter!: RateLimiter;

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = this.getRequest(context);
    await enforceRateLimit(this.passkeyRateLimiter, context, request);
    const isVerified = (await super.canActivate(context)) as boolean;
    noteUser(context, request);
    return isVerified;
  }

  override getRequest(context: ExecutionContext): PasskeyRequest {
    return requestOf(context);
  }

  override getAuthenticateOptions(): object {
    return { authentication: this.passkeyAuthentication };
  }
}
