import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { failClosed } from '../../model/store-failure.js';
import type {
  AccountStateStore,
  SessionWithState,
  StateRows,
  WantedRows,
} from '../account-state.store.js';
import { AccountStore } from '../account.store.js';
import { is } from '../conditions.js';
import type { Transaction } from '../database.js';
import { isRowId, ownerKeyOf, type Owner } from '../keys.js';
import { ACCOUNTS } from '../tables/account.table.js';
import { CREDENTIALS } from '../tables/credential.table.js';
import { OWED_CALLS } from '../tables/owed-call.table.js';
import { REMOVED_USERS } from '../tables/removed-user.table.js';
import { SESSIONS } from '../tables/session.table.js';
import type { Table } from '../tables/table.js';
import { TRACKED_SESSIONS } from '../tables/tracked-session.table.js';
import { USERS } from '../tables/user.table.js';
import { userRowOf } from '../user.store.js';
import { Collections } from './collections.js';
import { filterOf, firstRowOf, projectionOf, rowOf } from './documents.js';
import type { Document } from './driver.types.js';

const KEY_COLUMNS = ['id', 'usage'];

/**
 * Outside a transaction, each stage of a query may see a later moment than the one before. So each
 * query reads the account first and last. Every change writes to it, so if the two are equal, none
 * came between.
 */
@Injectable()
export class MongoAccountStateStore implements AccountStateStore {
  constructor(
    private readonly collections: Collections,
    private readonly accounts: AccountStore,
  ) {}

  async find(owner: Owner, wanted: WantedRows, tx?: Transaction): Promise<StateRows> {
    const { trackedKey, passkeyId, allKeys } = wanted;
    const ownerKey = ownerKeyOf(owner);
    const read = (as: string, table: Table, where: object, ...stages: Document[]) =>
      this.collections.lookUp(as, table, {
        pipeline: [{ $match: filterOf(table, where) }, ...stages],
      });
    const keys = allKeys || trackedKey ? {} : { id: isRowId(passkeyId) ? passkeyId : '' };
    const pipeline = [
      { $match: { _id: ownerKey } },
      // It gives one document even so, since a removed user has no account.
      { $facet: { account: [{ $limit: 1 }] } },
      // The call is removed after the cut-off has moved, so it is read before.
      read('owed', OWED_CALLS, { callKey: ownerKey }),
      read('removed', REMOVED_USERS, { userKey: ownerKey }),
      ...(trackedKey ? [read('tracked', TRACKED_SESSIONS, { trackedKey })] : []),
      read(
        'keys',
        CREDENTIALS,
        { ownerKey, ...keys },
        { $project: projectionOf(CREDENTIALS, KEY_COLUMNS) },
      ),
      read('user', USERS, { id: owner.userId }),
      read('accountAgain', ACCOUNTS, { ownerKey }),
    ];
    const [found] = await this.atOneMoment(ACCOUNTS, pipeline, tx);
    return failClosed(() => stateRowsOf(found!, owner));
  }

  async afterChanges(owner: Owner, passkeyId: string): Promise<StateRows> {
    await this.accounts.awaitChanges(owner);
    return this.find(owner, { passkeyId });
  }

  async ofSessions(tokenKeys: string[]): Promise<SessionWithState[]> {
    const join = (as: string, table: Table, localField: string) =>
      this.collections.lookUp(as, table, { localField, foreignField: '_id' });
    const documents = await this.atOneMoment(SESSIONS, [
      { $match: filterOf(SESSIONS, { tokenKey: is({ oneOf: tokenKeys }) }) },
      join('account', ACCOUNTS, 'ownerKey'),
      join('keys', CREDENTIALS, 'passkeyId'),
      join('user', USERS, 'userId'),
      join('accountAgain', ACCOUNTS, 'ownerKey'),
    ]);
    return failClosed(() =>
      documents.map((found) => {
        const session = rowOf(SESSIONS, found);
        return { session, stateRows: stateRowsOf(found, session) };
      }),
    );
  }

  private async atOneMoment(table: Table, pipeline: Document[], tx?: Transaction) {
    const read = (snapshot?: Transaction) => this.collections.aggregate(table, pipeline, snapshot);
    const documents = await read(tx);
    const isSteady = ({ account, accountAgain }: Document) =>
      isDeepStrictEqual(account, accountAgain);
    return documents.every(isSteady) ? documents : this.collections.transaction(read);
  }
}

const stateRowsOf = (found: Document, owner: Owner): StateRows => ({
  account: firstRowOf(ACCOUNTS, found.account),
  keys: (found.keys as Document[]).map((key) => rowOf(CREDENTIALS, key, KEY_COLUMNS)),
  tracked: firstRowOf(TRACKED_SESSIONS, found.tracked),
  builtInUser: userRowOf(firstRowOf(USERS, found.user), owner),
  removalCutOff: firstRowOf(REMOVED_USERS, found.removed)?.cutOff ?? 0,
  isEndAllOwed: firstRowOf(OWED_CALLS, found.owed) !== null,
});
