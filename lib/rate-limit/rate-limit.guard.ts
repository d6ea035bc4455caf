import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { callOf, requestOf } from '../host/calls/call.js';
import { NeverSkipped } from '../host/calls/enhancers.js';
import { rateLimited, RateLimiter } from './rate-limiter.js';

const counted = new WeakMap<object, Promise<number | undefined>>();

/** Applies the module's `rateLimit`. Put it on anonymous routes that you write yourself. */
@Injectable()
@NeverSkipped()
export class PasskeyRateLimitGuard implements CanActivate {
  @Inject(RateLimiter) private readonly limiter!: RateLimiter;

  canActivate(context: ExecutionContext): Promise<boolean> {
    return enforceRateLimit(this.limiter, context);
  }
}

export async function enforceRateLimit(
  limiter: RateLimiter,
  context: ExecutionContext,
  request = requestOf(context),
): Promise<true> {
  // A call counts once, with any number of guards, and with all the GraphQL fields within it. So
  // does an event of a subscription.
  const call = callOf(context);
  const first = call.event ?? call.enclosing.find((outer) => counted.has(outer)) ?? call;
  if (!counted.has(first)) counted.set(first, limiter.count(request));
  const waitMs = await counted.get(first);
  if (waitMs === undefined) return true;
  const isHttp = context.getType() === 'http';
  throw rateLimited(waitMs, isHttp ? context.switchToHttp().getResponse() : undefined);
}
