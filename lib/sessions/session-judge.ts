import { Injectable } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { AccountStore } from '../storage/account.store.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { StandingStore, type Standing } from '../storage/standing.store.js';
import type { AccountRow } from '../storage/tables/account.table.js';
import type { Grounds } from './grounds.js';
import { PortReview } from './port-review.js';
import { factsOf, hasEnded, isRevoked, trackedKeyIn } from './session-facts.js';
import { isIssued, sessionOf, statedTimeOf, type SessionRecord } from './session-record.js';
import type { PasskeySession } from './sessions.port.js';

interface Verdict {
  session: PasskeySession;
  standing: Standing;
  hasEnded: boolean;
}

/** Says whether a session, or what was granted to one, is still good. */
@Injectable()
export class SessionJudge {
  constructor(
    private readonly accounts: AccountStore,
    private readonly standings: StandingStore,
    private readonly review: PortReview,
  ) {}

  /** One query, or none if the session store has read the standing already and gives it as `preread`. */
  async judge(
    owner: Owner,
    record: SessionRecord,
    { tx, preread }: { tx?: Transaction; preread?: Standing } = {},
  ): Promise<Verdict> {
    if (statedTimeOf(record) === undefined) {
      throw new ConfigurationError('session', 'must have issuedAt or authenticatedAt, as a Date.');
    }
    if (isIssued(record)) this.review.sawIssuedSession();
    const passkeyId = isIssued(record) ? undefined : record.passkeyId;
    const standing =
      preread ??
      (await this.standings.find(
        owner,
        { passkeyId, trackedKey: trackedKeyIn(record, owner) },
        tx,
      ));
    const session = sessionOf(record, owner, standing.tracked);
    return { session, standing, hasEnded: hasEnded(factsOf(session), standing) };
  }

  /** For a session that app code passes in, before anything is issued to it. */
  async admit(locked: AccountRow, record: SessionRecord, tx: Transaction): Promise<PasskeySession> {
    if (locked.heldAt) throw new PasskeyException('account_held');
    const verdict = await this.judge(locked, record, { tx });
    if (verdict.hasEnded) throw new PasskeyException('session_expired');
    return verdict.session;
  }

  /**
   * Locks the user's account for a change that a session asked for, unless the session has ended
   * meanwhile, or the key that has just signed for the change was deleted.
   */
  async lockFor(session: PasskeySession, tx: Transaction, signedBy?: string): Promise<AccountRow> {
    const account = await this.accounts.lock(session, tx);
    const facts = factsOf(session);
    if (hasEnded(facts, await this.standings.find(session, facts, tx))) {
      throw new PasskeyException('session_expired');
    }
    if (signedBy && !(await this.hasKey(session, signedBy, tx))) {
      throw new PasskeyException('verification_failed', { status: 403 });
    }
    return account;
  }

  /** Whether the session and the keys behind a link or an open ceremony are all still good. */
  async stillHold(owner: Owner, grounds: Grounds, tx?: Transaction): Promise<boolean> {
    const standing = await this.standings.find(owner, grounds, tx);
    if (isRevoked(grounds, standing) || standing.sessionsEndedAt !== grounds.sessionsEndedAt)
      return false;
    for (const id of grounds.keyIds) if (!(await this.hasKey(owner, id, tx))) return false;
    return true;
  }

  async hasKey(owner: Owner, passkeyId: string, tx?: Transaction): Promise<boolean> {
    return (await this.standings.find(owner, { passkeyId }, tx)).hasPasskey;
  }
}
