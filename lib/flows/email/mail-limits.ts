import { Injectable } from '@nestjs/common';
import { mailboxOf } from '../../input/address.js';
import { MINUTE } from '../../model/durations.js';
import type { PasskeyHttp } from '../../model/http.types.js';
import { Settings } from '../../options/settings.js';
import { rateLimited, RateLimiter } from '../../rate-limit/rate-limiter.js';
import { WindowCounter } from '../../rate-limit/window-counter.js';
import { keyOf, ownerKeyOf, type Owner } from '../../storage/keys.js';
import type { AccountRow } from '../../storage/tables/account.table.js';
import type { Draft, LinkKind } from './mail.types.js';

/**
 * A window in memory may follow one in Redis, and both together are shorter than a link lasts. So
 * whoever uses up an address's limit has put a link into that mailbox which still works.
 */
const WINDOW_MS = 5 * MINUTE;

type Target = Pick<Draft, 'tenant' | 'kind' | 'to'>;

/** Each kind of mail is counted by itself. The root module's `rateLimit` cannot turn this off. */
@Injectable()
export class MailLimits {
  private readonly requests: WindowCounter;
  private readonly asked: WindowCounter;
  private readonly firstOfUser: WindowCounter;
  private readonly notices: WindowCounter;

  constructor(
    private readonly limiter: RateLimiter,
    { redis }: Settings,
  ) {
    const counter = (name: string, limit: number) =>
      new WindowCounter(`passkey:mail:${name}`, { limit, windowMs: WINDOW_MS }, redis);
    this.requests = counter('requests', 30);
    this.asked = counter('asked', 3);
    this.firstOfUser = counter('first', 1);
    this.notices = counter('notices', 10);
  }

  /** Refuses a client, or a signed-in user, who has asked for too many mails. */
  async countRequest(kind: LinkKind, { request, response }: PasskeyHttp, user?: Owner) {
    const waitMs =
      (await this.requests.count(`${kind} ${this.limiter.clientOf(request)}`)) ??
      (user && (await this.requests.count(ownerKeyOf(user))));
    if (waitMs !== undefined) throw rateLimited(waitMs, response);
  }

  allowsAsked(target: Target): Promise<boolean> {
    return isWithin(this.asked, target);
  }

  /**
   * Links that a stranger asked for are of no use to the mailbox's owner, so each user's first passes.
   * After a reset, the user is another person than before.
   */
  async allowsConfirm(target: Target, account: AccountRow): Promise<boolean> {
    const asker = `${account.ownerKey} ${account.addressDistrustedAt}`;
    const isFirst = await isWithin(this.firstOfUser, target, asker);
    return (await this.allowsAsked(target)) || isFirst;
  }

  allowsNotice(target: Target): Promise<boolean> {
    return isWithin(this.notices, target);
  }
}

/** The key is a hash, so that Redis holds no address. */
async function isWithin(counter: WindowCounter, { tenant, kind, to }: Target, part = '') {
  return (await counter.count(keyOf('mail', tenant, kind, mailboxOf(to), part))) === undefined;
}
