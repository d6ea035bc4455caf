import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../../events/event-publisher.js';
import { boundedJson } from '../../input/json-value.js';
import type { PasskeyToken, PasskeyUsage } from '../../model/answer.types.js';
import { DAY } from '../../model/durations.js';
import { LIMITS } from '../../model/limits.js';
import type { PasskeyScope } from '../../model/scope.types.js';
import { checkBoolean, checkChoice, checkInteger, checkKeys } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { AccountStore } from '../../storage/account.store.js';
import type { Owner } from '../../storage/keys.js';
import { TokenStore } from '../../storage/token.store.js';
import { UserDirectory } from '../../users/user-directory.js';

export interface PasskeyEnrollmentOptions extends PasskeyScope {
  /** Default 24 hours, at most 30 days. */
  ttlMs?: number;
  /** When the new key is stored, removes the old keys, sessions, tokens, codes and unused approvals. */
  revokeExisting?: boolean;
  /** Default `'passkey'`, if the `usages` option allows it. */
  usage?: PasskeyUsage;
  /** Default true. A second-factor key never signs its holder in. */
  signIn?: boolean;
  /** JSON that reaches `enrolled` of the users port, and the sessions port. The client never sees it. */
  context?: unknown;
}

/** Stored with the token. */
export interface EnrollmentTerms {
  usage: PasskeyUsage;
  signIn: boolean;
  revokeExisting: boolean;
  context?: unknown;
  /** The recovery code that was traded for this token. It is spent when the key is stored. */
  recoveryCodeKey?: string;
}

/** Issues the token that lets its holder create a key for a user. */
@Injectable()
export class EnrollmentTokens {
  constructor(
    private readonly settings: Settings,
    private readonly users: UserDirectory,
    private readonly accounts: AccountStore,
    private readonly tokens: TokenStore,
    private readonly events: EventPublisher,
  ) {}

  async issue(owner: Owner, options?: PasskeyEnrollmentOptions): Promise<PasskeyToken> {
    const call = 'createEnrollment';
    const {
      ttlMs = DAY,
      revokeExisting = false,
      usage = this.settings.defaultUsage,
      signIn = true,
      context,
    } = checkKeys(call, options, [
      'ttlMs',
      'revokeExisting',
      'usage',
      'signIn',
      'context',
      'tenant',
    ]);
    checkInteger(`${call}.ttlMs`, ttlMs, 1, 30 * DAY);
    const terms: EnrollmentTerms = {
      usage: checkChoice(`${call}.usage`, usage, this.settings.usages),
      signIn: checkBoolean(`${call}.signIn`, signIn),
      revokeExisting: checkBoolean(`${call}.revokeExisting`, revokeExisting),
      context: boundedJson('context', context, LIMITS.contextBytes),
    };
    await this.accounts.ensure(await this.users.require(owner));
    const token = await this.tokens.issue('enrollment', owner, ttlMs, terms);
    this.events.publish('passkey.enrollment_created', { ...owner, usage });
    return token;
  }

  revoke(owner: Owner): Promise<void> {
    return this.tokens.revoke(owner, ['enrollment']);
  }
}
