import { Injectable } from '@nestjs/common';
import { AccountChanges, askedBy, type Change } from '../../account/change.js';
import { statedTimeOf, type SessionRecord } from '../../account/session-record.js';
import { linkGrantOf, type StoredGrant } from '../../account/stored-grant.js';
import { vouchedAtOf } from '../../account/vouching.js';
import { boundedJson } from '../../input/json-value.js';
import type { PasskeyToken, PasskeyUsage } from '../../model/answer.types.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import { DAY } from '../../model/durations.js';
import { LIMITS } from '../../model/limits.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import type { PasskeyChangeScope } from '../../model/scope.types.js';
import type {
  PasskeyIssuedSession,
  PasskeySession,
  PasskeySessionRecord,
} from '../../model/session.types.js';
import { checkBoolean, checkChoice, checkInteger, checkKeys } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { BATCH_SIZE } from '../../storage/batches.js';
import { CredentialStore } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { TokenStore } from '../../storage/token.store.js';
import { Addresses } from '../../users/addresses.js';
import { UserDirectory, type KnownUser } from '../../users/user-directory.js';

export interface PasskeyEnrollmentOptions extends PasskeyChangeScope {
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
  /**
   * Pass `@CurrentSession()` whenever users ask for a link themselves. The link then dies when that
   * session is revoked or its key deleted, so that an intruder cannot come back with it.
   */
  session?: PasskeySessionRecord | PasskeyIssuedSession;
}

/** Stored with the token. */
export interface EnrollmentTerms {
  usage: PasskeyUsage;
  signIn: boolean;
  revokeExisting: boolean;
  context?: unknown;
  /** The recovery code that was traded for this token. It is spent when the key is stored. */
  recoveryCodeKey?: string;
  /** Its grant, if a session asked for the link. */
  grounds?: StoredGrant;
  /** For the key that it makes. Only a link with a grant has it, and only from format 3 on. */
  vouchedAt?: number | null;
  /** A hash of the user's address when the link was made. It is void under any other. */
  addressKey?: string;
}

/** A link whose options are checked. */
interface Link {
  known: KnownUser;
  ttlMs: number;
  terms: EnrollmentTerms;
}

/** Short of where tokens give way, so that no session can push out a recovery's or a help desk's link. */
const MAX_FOR_A_SESSION = BATCH_SIZE / 2;

const LINK_KEYS = [
  'ttlMs',
  'revokeExisting',
  'usage',
  'signIn',
  'context',
  'tenant',
  'actor',
] as const;

/** Issues the token that lets its holder create a key for a user. */
@Injectable()
export class EnrollmentTokens {
  constructor(
    private readonly settings: Settings,
    private readonly users: UserDirectory,
    private readonly addresses: Addresses,
    private readonly changes: AccountChanges,
    private readonly credentials: CredentialStore,
    private readonly tokens: TokenStore,
  ) {}

  async issue(
    owner: Owner,
    options?: PasskeyEnrollmentOptions,
    joined?: Transaction,
  ): Promise<PasskeyToken> {
    const given = checkKeys('createEnrollment', options, [...LINK_KEYS, 'session']);
    const { session: passed, ...rest } = given;
    // An `undefined` from `@CurrentSession()` must not make a link that outlives every session.
    const session = 'session' in given ? checkSession(passed, owner) : undefined;
    const link = await this.plan('createEnrollment', owner, rest, { joined });
    if (session) await this.users.requireConfirmed(link.known);
    // A link with no session must work during a hold, since only a link can lift it.
    const refuseIfHeld = Boolean(session);
    const asker = { ...askedBy(given, joined), session, refuseIfHeld, mayCreateAccount: true };
    return this.changes.run(owner, asker, async (change) => {
      if (session && (await this.tokens.hasLive(owner, 'enrollment', change.tx, MAX_FOR_A_SESSION)))
        throw new PasskeyException('rate_limited', {
          message: 'The user has too many open links.',
        });
      const ofSession = session && (await this.termsOf(change, session));
      return this.store(change, { ...link, terms: { ...link.terms, ...ofSession } });
    });
  }

  /**
   * Checks the options of a link, and writes nothing. Set `isOnlyWayIn` if the user's keys are
   * about to be removed.
   */
  async plan(
    call: string,
    owner: Owner,
    options: Omit<PasskeyEnrollmentOptions, 'session'>,
    { isOnlyWayIn = false, joined }: { isOnlyWayIn?: boolean; joined?: Transaction },
  ): Promise<Link> {
    const {
      ttlMs = DAY,
      revokeExisting = false,
      usage = this.settings.defaultUsage,
      signIn = true,
      context,
    } = checkKeys(call, options, LINK_KEYS);
    checkInteger(`${call}.ttlMs`, ttlMs, 1, 30 * DAY);
    const terms: EnrollmentTerms = {
      usage: checkChoice(`${call}.usage`, usage, this.settings.usages),
      signIn: checkBoolean(`${call}.signIn`, signIn),
      revokeExisting: checkBoolean(`${call}.revokeExisting`, revokeExisting),
      context: boundedJson('context', context, LIMITS.contextBytes),
    };
    const known = await this.users.require(owner, joined);
    const leavesNoPasskey = usage !== 'passkey' && (revokeExisting || isOnlyWayIn);
    if (leavesNoPasskey && (await this.users.needsPasskey(known))) {
      const message =
        "A second-factor key alone would leave this user no way in. Use usage: 'passkey'.";
      throw new PasskeyException('last_passkey', { message });
    }
    return { known, ttlMs, terms: { ...terms, addressKey: await this.addresses.keyOf(known) } };
  }

  async store({ account, tx, announce }: Change, { ttlMs, terms }: Link): Promise<PasskeyToken> {
    await announce('passkey.enrollment_created', { usage: terms.usage });
    return this.tokens.issue('enrollment', account, ttlMs, terms, tx);
  }

  private async termsOf({ account, session, tx }: Change, given: SessionRecord) {
    const { reauthenticatedWith, reauthenticatedWithoutKey } = given as Partial<PasskeySession>;
    const proven = { ...session!, reauthenticatedWith, reauthenticatedWithoutKey };
    const keys = await this.credentials.list(account, tx);
    return { grounds: linkGrantOf(proven, account, keys), vouchedAt: vouchedAtOf(proven, keys) };
  }
}

function checkSession(session: SessionRecord | undefined, owner: Owner): SessionRecord {
  if (!session) throw new PasskeyException('session_required');
  const { userId, tenant = owner.tenant } = session;
  const isOwners = String(userId) === owner.userId && tenant === owner.tenant;
  if (isOwners && statedTimeOf(session) !== undefined) return session;
  throw new ConfigurationError(
    'createEnrollment.session',
    "must be this user's own, from @CurrentSession(). Leave it out for a link that staff make.",
  );
}
