import { Injectable } from '@nestjs/common';
import ipaddr from 'ipaddr.js';
import { RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import type { PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { withDeadline } from '../model/store-failure.js';
import { Settings } from '../options/settings.js';

/** A Redis that is slower than this counts as down, so that it cannot slow every sign-in. */
const REDIS_TIMEOUT_MS = 250;
/** While Redis is down, one request in this time asks it. The others do not wait, or queue up in the client. */
const REDIS_RETRY_MS = 1000;

/** Counts anonymous requests by client address: in Redis if there is one, otherwise in memory. */
@Injectable()
export class RateLimiter {
  private readonly memory?: RateLimiterMemory;
  private readonly shared?: RateLimiterRedis;
  private hasWarned = false;
  /** Set while Redis is down. */
  private retryAt?: number;

  constructor(private readonly settings: Settings) {
    const { rateLimit, redis } = settings;
    if (!rateLimit) return;
    const limits = { points: rateLimit.limit, duration: rateLimit.windowMs / 1000 };
    this.memory = new RateLimiterMemory(limits);
    if (!redis) return;
    this.shared = new RateLimiterRedis({
      ...limits,
      keyPrefix: 'passkey:rate',
      storeClient: redis,
      useRedisPackage: !('call' in redis),
    });
  }

  /** Counts the request. Resolves to the milliseconds to wait if it is over the limit. */
  async count(request: PasskeyRequest): Promise<number | undefined> {
    const { rateLimit } = this.settings;
    if (!this.memory || !rateLimit) return undefined;
    this.warnOfUntrustedProxy(request);
    const key = networkOf(request.ip, rateLimit.ipv6PrefixLength);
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

  private warnOfUntrustedProxy({ headers, ip, socket }: PasskeyRequest): void {
    if (this.hasWarned || ip !== socket?.remoteAddress) return;
    if (!(headers['x-forwarded-for'] ?? headers.forwarded ?? headers['x-real-ip'])) return;
    this.hasWarned = true;
    logger.warn(
      "A request came with forwarded headers, but the app does not trust its proxy, so all clients behind it share one rate limit. Set Express's 'trust proxy' or Fastify's trustProxy.",
    );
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

/** One IPv6 customer holds a whole prefix, so its addresses count as one. */
function networkOf(ip = '', ipv6PrefixLength: number): string {
  // Some proxies forward `address:port`.
  const bare = /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(ip)?.slice(1).find(Boolean) ?? ip;
  if (!ipaddr.isValid(bare)) return 'unknown';
  const address = ipaddr.process(bare);
  if (address.kind() === 'ipv4') return address.toString();
  const withoutZone = ipaddr.fromByteArray(address.toByteArray());
  return ipaddr.IPv6.networkAddressFromCIDR(`${withoutZone}/${ipv6PrefixLength}`).toString();
}
