import { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { logger } from '../model/logger.js';
import { withDeadline } from '../model/store-failure.js';
import type { Settings } from '../options/settings.js';

/** A Redis that is slower than this counts as down, so that it cannot slow every sign-in. */
const REDIS_TIMEOUT_MS = 250;
/** While Redis is down, one request in this time asks it. The others do not wait, or queue up in the client. */
const REDIS_RETRY_MS = 1000;

/** Counts under each key for a window of time: in Redis if there is one, otherwise in memory. */
export class WindowCounter {
  private readonly memory: RateLimiterMemory;
  private readonly shared?: RateLimiterRedis;
  /** Set while Redis is down. */
  private retryAt?: number;

  constructor(
    keyPrefix: string,
    { limit, windowMs }: { limit: number; windowMs: number },
    redis: Settings['redis'],
  ) {
    const limits = { points: limit, duration: windowMs / 1000 };
    this.memory = new RateLimiterMemory(limits);
    if (!redis) return;
    this.shared = new RateLimiterRedis({
      ...limits,
      keyPrefix,
      storeClient: redis,
      useRedisPackage: !('call' in redis),
    });
  }

  /** Counts one. Resolves to the milliseconds to wait if that is over the limit. */
  async count(key: string): Promise<number | undefined> {
    // Memory comes first, so that a flood does not reach Redis and an outage gives no fresh allowance.
    return (await waitOf(this.memory.consume(key))) ?? this.countShared(key);
  }

  private async countShared(key: string): Promise<number | undefined> {
    if (!this.shared || performance.now() < (this.retryAt ?? 0)) return undefined;
    this.retryAt &&= performance.now() + REDIS_RETRY_MS;
    try {
      const waitMs = await withDeadline(waitOf(this.shared.consume(key)), REDIS_TIMEOUT_MS);
      this.retryAt = undefined;
      return waitMs;
    } catch (error) {
      if (!this.retryAt) {
        const reason = JSON.stringify(Object(error).message);
        logger.warn(
          `Redis failed, so this instance counts rate limits by itself for now: ${reason}`,
        );
      }
      this.retryAt = performance.now() + REDIS_RETRY_MS;
      return undefined;
    }
  }
}

/** The limiter rejects with its result when over the limit, and with an error when its store fails. */
async function waitOf(consumed: Promise<unknown>): Promise<number | undefined> {
  try {
    await consumed;
    return undefined;
  } catch (outcome) {
    if (outcome instanceof RateLimiterRes) return outcome.msBeforeNext;
    throw outcome;
  }
}
