import { BadRequestException, Injectable, type PipeTransform } from '@nestjs/common';
import type { PushSubscription } from 'web-push';
import { EXTRA_PUSH_ORIGIN } from '../app.config.js';

/** Those of Chrome, Firefox, Safari and Edge. */
const PUSH_ORIGINS = [
  /^https:\/\/fcm\.googleapis\.com$/,
  /^https:\/\/updates\.push\.services\.mozilla\.com$/,
  /^https:\/\/[a-z\d-]+\.push\.apple\.com$/,
  /^https:\/\/[a-z\d-]+\.notify\.windows\.com$/,
];

/** The server will POST to this address. Unchecked, a user could point it into the bank's network. */
function isPushService(endpoint: unknown): endpoint is string {
  if (typeof endpoint !== 'string' || endpoint.length > 2000 || !URL.canParse(endpoint)) {
    return false;
  }
  const { origin } = new URL(endpoint);
  const isKnown = origin === EXTRA_PUSH_ORIGIN || PUSH_ORIGINS.some((known) => known.test(origin));
  // Only the plain spelling, on whose host every URL parser agrees.
  return isKnown && endpoint.startsWith(`${origin}/`);
}

const isKey = (value: unknown, bytes: number): value is string =>
  typeof value === 'string' &&
  value.length === Math.ceil((bytes * 4) / 3) &&
  /^[\w-]+$/.test(value);

/** Checks the JSON of a browser's `PushSubscription`. */
@Injectable()
export class SubscriptionPipe implements PipeTransform<unknown, PushSubscription> {
  transform(body: unknown): PushSubscription {
    const { endpoint, keys } = Object(body) as Record<string, unknown>;
    const { p256dh, auth } = Object(keys) as Record<string, unknown>;
    if (!isPushService(endpoint)) {
      throw new BadRequestException('The endpoint is not at a known push service.');
    }
    if (!isKey(p256dh, 65) || !isKey(auth, 16)) {
      throw new BadRequestException('The subscription needs its p256dh and auth keys.');
    }
    return { endpoint, keys: { p256dh, auth } };
  }
}
