import { Injectable } from '@nestjs/common';
import type { PasskeyToken, PasskeyUsage } from '../../model/answer.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { Settings } from '../../options/settings.js';
import { factsOf, fingerprintOf } from '../../sessions/session-facts.js';
import { SessionJudge } from '../../sessions/session-judge.js';
import type { SessionRecord } from '../../sessions/session-record.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import { AccountStore } from '../../storage/account.store.js';
import { ActivityStore } from '../../storage/activity.store.js';
import type { Credential } from '../../storage/credential.store.js';
import { Database, type Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { TokenStore } from '../../storage/token.store.js';
import { UserDirectory } from '../../users/user-directory.js';
import { ReauthenticationMethods, usagesFor } from './reauthentication.methods.js';

/** Stored with the token: what earned it. */
export type ReauthenticationTerms =
  /** A key. `passkeyId` is absent from a token that an earlier release issued. */
  | { usage: PasskeyUsage; passkeyId?: string }
  /**
   * A password, or a check of the app's. It has no `usage`, so an instance of an earlier release
   * refuses the token.
   */
  | { by: 'password' | 'app'; fingerprint: string };

/** Issues reauthentication tokens, and says whom one serves. */
@Injectable()
export class ReauthenticationTokens {
  constructor(
    private readonly settings: Settings,
    private readonly judge: SessionJudge,
    private readonly methods: ReauthenticationMethods,
    private readonly users: UserDirectory,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly tokens: TokenStore,
    private readonly activity: ActivityStore,
  ) {}

  /** `tx` holds the account's lock, under which the session was judged. */
  async issue(
    session: PasskeySession,
    by: Credential | 'password' | 'app',
    tx: Transaction,
    request?: PasskeyRequest,
  ): Promise<PasskeyToken> {
    const passkey = typeof by === 'object' ? by : undefined;
    const terms: ReauthenticationTerms =
      typeof by === 'object'
        ? { usage: by.usage, passkeyId: by.id }
        : { by, fingerprint: fingerprintOf(factsOf(session)) };
    await this.activity.record('passkey.reauthenticated', session, { passkey, request }, tx);
    return this.tokens.issue('reauthentication', session, this.settings.ceremonyTtlMs, terms, tx);
  }

  /** For `createReauthentication`: the app has checked who the user is. */
  async issueOnAppsWord(owner: Owner, record: SessionRecord): Promise<PasskeyToken> {
    await this.accounts.ensure(await this.users.require(owner));
    return this.db.transaction(async (tx) => {
      const session = await this.judge.admit(await this.accounts.lock(owner, tx), record, tx);
      return this.issue(session, 'app', tx);
    });
  }

  async serves(
    terms: ReauthenticationTerms,
    session: PasskeySession,
    tx?: Transaction,
  ): Promise<boolean> {
    if ('by' in terms) {
      if (terms.fingerprint !== fingerprintOf(factsOf(session))) return false;
      return terms.by === 'app' || !(await this.methods.hasAnyKey(session, tx));
    }
    if (!usagesFor(session).includes(terms.usage)) return false;
    return !terms.passkeyId || this.judge.hasKey(session, terms.passkeyId, tx);
  }
}
