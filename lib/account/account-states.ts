import { Injectable } from '@nestjs/common';
import type { PasskeyUsage } from '../model/answer.types.js';
import { ConfigurationError } from '../model/configuration.error.js';
import type { PasskeySessionRecord } from '../model/session.types.js';
import {
  AccountStateStore,
  type StateRows,
  type WantedRows,
} from '../storage/account-state.store.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import type { AccountState, Grant } from './nouns.js';
import { OwedCalls } from './owed-calls.js';
import { PortReview } from './port-review.js';
import {
  isIssued,
  publicSessionOf,
  sessionOf,
  statedTimeOf,
  trackedKeyIn,
  type SessionRecord,
} from './session-record.js';
import { isDoubtful, whyGrantEnded, whySessionEnded } from './validity.js';

/** Reads an account's state, in one query, and asks validity.ts about it. Nothing is cached. */
@Injectable()
export class AccountStates {
  constructor(
    private readonly store: AccountStateStore,
    private readonly review: PortReview,
    private readonly owed: OwedCalls,
  ) {}

  async of(owner: Owner, wanted: WantedRows, tx?: Transaction): Promise<AccountState> {
    return stateOf(await this.store.find(owner, wanted, tx));
  }

  /** For a grant that names only this key. A revocation may have chosen its time, and have yet to commit. */
  async afterChanges(owner: Owner, passkeyId: string): Promise<AccountState> {
    return stateOf(await this.store.afterChanges(owner, passkeyId));
  }

  async whyGrantEnded(owner: Owner, grant: Grant, tx?: Transaction) {
    const wanted = { trackedKey: grant.session?.trackedKey, allKeys: true };
    return whyGrantEnded(grant, await this.of(owner, wanted, tx), Date.now());
  }

  /** One query, so that a reset or an enrollment in between cannot show neither a key nor a hold. */
  async isHeldOrHasKey(owner: Owner, usages: readonly PasskeyUsage[], tx?: Transaction) {
    const { account, keys } = await this.store.find(owner, { allKeys: true }, tx);
    return Boolean(account?.heldAt) || keys.some(({ usage }) => usages.includes(usage!));
  }

  /** For what a port has read, or app code passes in. Give `rows` if they came with the session. */
  async checkRecord(
    owner: Owner,
    record: SessionRecord,
    { tx, rows }: { tx?: Transaction; rows?: StateRows } = {},
  ) {
    if (statedTimeOf(record) === undefined) {
      throw new ConfigurationError('session', 'must have issuedAt or authenticatedAt, as a Date.');
    }
    if (isIssued(record)) this.review.sawIssuedSession();
    const { passkeyId } = record as PasskeySessionRecord;
    rows ??= await this.store.find(
      owner,
      { passkeyId, trackedKey: trackedKeyIn(record, owner) },
      tx,
    );
    const session = publicSessionOf(record, owner, rows.tracked);
    const [judged, state] = [sessionOf(session), stateOf(rows)];
    const end = whySessionEnded(judged, state, Date.now());
    // Not awaited: the caller may hold a lock that the app's `endAll` needs.
    if (end && rows.isEndAllOwed && !tx) void this.owed.retry(owner);
    return { session, rows, end, isDoubtful: isDoubtful(judged, state) };
  }
}

function stateOf({ account, keys, tracked, removalCutOff, isEndAllOwed }: StateRows): AccountState {
  const endedAt = account?.sessionsEndedAt ?? 0;
  const cutOff = Math.max(endedAt, removalCutOff);
  const exempt = account?.sparedSession;
  return {
    isHeld: Boolean(account?.heldAt),
    generation: endedAt,
    cutOff,
    refreshCutOff: Math.max(cutOff, account?.refreshesEndedAt ?? 0),
    isEndAllOwed,
    doubtfulLogins: account?.doubtfulLogins ?? null,
    // Release 1.0, when it ends all sessions, leaves an earlier exemption in the row.
    exemptFromCutOff: exempt?.endedAt === endedAt ? exempt : null,
    exemptFromKeyDeletion: account?.keptSession ?? null,
    keyIds: keys.map(({ id }) => id),
    tracked,
  };
}
