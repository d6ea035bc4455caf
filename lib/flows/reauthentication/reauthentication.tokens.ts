import { Injectable } from '@nestjs/common';
import { AccountStates } from '../../account/account-states.js';
import { AccountChanges, type Asker, type Change } from '../../account/change.js';
import { identityOf } from '../../account/nouns.js';
import { sessionOf, type SessionRecord } from '../../account/session-record.js';
import type { PasskeyToken, PasskeyUsage } from '../../model/answer.types.js';
import type { PasskeySession } from '../../model/session.types.js';
import { Settings } from '../../options/settings.js';
import type { Credential } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { TokenStore } from '../../storage/token.store.js';
import { UserDirectory } from '../../users/user-directory.js';
import { ReauthenticationMethods, usagesFor } from './reauthentication.methods.js';

/** Stored with the token: what earned it. */
export type ReauthenticationTerms =
  /** A key. `passkeyId` is absent from a token that an earlier release issued. */
  | { usage: PasskeyUsage; passkeyId?: string }
  /**
   * A password, or a check of the app's. It has no `usage`, so an instance of an earlier release
   * refuses the token. `fingerprint` is the identity of the one session that it serves.
   */
  | { by: 'password' | 'app'; fingerprint: string };

/** Issues reauthentication tokens, and says whom one serves. */
@Injectable()
export class ReauthenticationTokens {
  constructor(
    private readonly settings: Settings,
    private readonly changes: AccountChanges,
    private readonly states: AccountStates,
    private readonly methods: ReauthenticationMethods,
    private readonly users: UserDirectory,
    private readonly tokens: TokenStore,
  ) {}

  /** For a change that a session has asked for. */
  async issue(change: Change, by: Credential | 'password' | 'app'): Promise<PasskeyToken> {
    let terms: ReauthenticationTerms;
    if (typeof by === 'object') {
      terms = { usage: by.usage, passkeyId: by.id };
      await change.announce('passkey.reauthenticated', { passkey: toPasskey(by) });
    } else {
      terms = { by, fingerprint: identityOf(sessionOf(change.session!)) };
      await change.record('passkey.reauthenticated');
    }
    const { account, tx } = change;
    return this.tokens.issue('reauthentication', account, this.settings.ceremonyTtlMs, terms, tx);
  }

  /** For `createReauthentication`: the app has checked who the user is. */
  async issueOnAppsWord(
    owner: Owner,
    session: SessionRecord,
    { actor }: Asker,
  ): Promise<PasskeyToken> {
    await this.users.require(owner);
    const asker = { session, actor, refuseIfHeld: true, mayCreateAccount: true };
    return this.changes.run(owner, asker, (change) => this.issue(change, 'app'));
  }

  async serves(terms: ReauthenticationTerms, session: PasskeySession, tx?: Transaction) {
    if ('by' in terms) {
      if (terms.fingerprint !== identityOf(sessionOf(session))) return false;
      return terms.by === 'app' || !(await this.methods.hasAnyKey(session, tx));
    }
    if (!usagesFor(session).includes(terms.usage)) return false;
    if (!terms.passkeyId) return true;
    return !(await this.states.whyGrantEnded(session, { keyIds: [terms.passkeyId] }, tx));
  }
}
