import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { requestOf } from '../http/headers.js';
import type { PasskeyResponse } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { RateLimiter } from './rate-limiter.js';

/** Applies the module's `rateLimit`. Put it on anonymous routes that you write yourself. */
@Injectable()
export class PasskeyRateLimitGuard implements CanActivate {
  @Inject(RateLimiter) private readonly limiter!: RateLimiter;

  canActivate(context: ExecutionContext): Promise<boolean> {
    return enforceRateLimit(this.limiter, context);
  }
}

export async function enforceRateLimit(
  limiter: RateLimiter,
  context: ExecutionContext,
): Promise<true> {
  const waitMs = await limiter.count(requestOf(context));
  if (waitMs === undefined) return true;
  if (context.getType() === 'http') {
    const seconds = Math.max(1, Math.ceil(waitMs / 1000));
    context.switchToHttp().getResponse<PasskeyResponse>().header('Retry-After', String(seconds));
  }
  throw new PasskeyException('rate_limited');
}
