import { Injectable } from '@nestjs/common';
import ipaddr from 'ipaddr.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { IPV6_PREFIX_LENGTH } from '../options/resolve-settings.js';
import { Settings } from '../options/settings.js';
import { WindowCounter } from './window-counter.js';

/** Counts anonymous requests by client address. */
@Injectable()
export class RateLimiter {
  private readonly counter?: WindowCounter;
  private hasWarned = false;

  constructor(private readonly settings: Settings) {
    const { rateLimit, redis } = settings;
    if (rateLimit) this.counter = new WindowCounter('passkey:rate', rateLimit, redis);
  }

  /** Counts the request. Resolves to the milliseconds to wait if it is over the limit. */
  async count(request: PasskeyRequest): Promise<number | undefined> {
    return this.counter?.count(this.clientOf(request));
  }

  /** What counts as one client. */
  clientOf(request: PasskeyRequest): string {
    const { rateLimit } = this.settings;
    this.warnOfUntrustedProxy(request);
    return networkOf(request.ip, rateLimit ? rateLimit.ipv6PrefixLength : IPV6_PREFIX_LENGTH);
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

export function rateLimited(
  waitMs: number,
  response?: PasskeyResponse,
  message?: string,
): PasskeyException {
  response?.header('Retry-After', String(Math.max(1, Math.ceil(waitMs / 1000))));
  return new PasskeyException('rate_limited', { message });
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
