import { Injectable } from '@nestjs/common';
import { failClosed } from '../../model/store-failure.js';
import { is } from '../conditions.js';
import {
  credentialKeyOf,
  CredentialStore,
  type CountedKeys,
  type FoundCredential,
  type KeyCounts,
  type OwnedKeys,
} from '../credential.store.js';
import { Database, type Transaction } from '../database.js';
import { ACCOUNTS } from '../tables/account.table.js';
import { CREDENTIALS } from '../tables/credential.table.js';
import { DELETED_CREDENTIALS } from '../tables/deleted-credential.table.js';
import { USERS } from '../tables/user.table.js';
import { userRowOf } from '../user.store.js';
import { Collections } from './collections.js';
import { filterOf, firstRowOf, projectionOf, rowOf } from './documents.js';
import type { Document } from './driver.types.js';

const NAME_COLUMNS = ['credentialId', 'userHandle'];

@Injectable()
export class MongoCredentialStore extends CredentialStore {
  constructor(
    db: Database,
    private readonly collections: Collections,
  ) {
    super(db);
  }

  /** It is no snapshot, and need not be: a sign-in ends with a write that fails if the key has gone. */
  async find(credentialId: string, tx?: Transaction): Promise<FoundCredential | undefined> {
    const { collections } = this;
    const pipeline = [
      { $match: { credentialKey: credentialKeyOf(credentialId) } },
      collections.lookUp('siblings', CREDENTIALS, {
        localField: 'ownerKey',
        foreignField: 'ownerKey',
        pipeline: [{ $project: projectionOf(CREDENTIALS, NAME_COLUMNS) }],
      }),
      collections.lookUp('user', USERS, { localField: 'userId', foreignField: '_id' }),
      collections.lookUp('account', ACCOUNTS, { localField: 'ownerKey', foreignField: '_id' }),
    ];
    const [found] = await collections.aggregate(CREDENTIALS, pipeline, tx);
    return found && failClosed(() => foundCredentialOf(found));
  }

  async count({ tenant, usedSince, after, edge }: CountedKeys): Promise<KeyCounts> {
    const since = is({ above: usedSince - 1 });
    const anyOf = [{ lastUsedAt: since }, { lastUsedAt: null, createdAt: since }];
    const where = { ownerKey: is({ above: after, atMost: edge }), tenant, anyOf };
    const perUser = { passkeys: { $sum: 1 }, synced: { $sum: { $toInt: '$backedUp' } } };
    const sums = { passkeys: { $sum: '$passkeys' }, synced: { $sum: '$synced' } };
    const [counts] = await this.collections.aggregate(CREDENTIALS, [
      { $match: filterOf(CREDENTIALS, where) },
      { $group: { _id: '$ownerKey', ...perUser } },
      { $group: { _id: null, users: { $sum: 1 }, ...sums } },
    ]);
    return { users: 0, passkeys: 0, synced: 0, ...counts };
  }

  protected async noteRemoved(keys: OwnedKeys, keepUntil: number, tx: Transaction): Promise<void> {
    const rows = await this.db.find(CREDENTIALS, keys, tx, { columns: ['credentialKey'] });
    if (rows.length === 0) return;
    const ids = rows.map(({ credentialKey }) => credentialKey);
    const lostByOthers = { credentialKey: is({ oneOf: ids }), lostBy: is({ not: keys.ownerKey }) };
    await this.db.update(DELETED_CREDENTIALS, lostByOthers, { lostBy: null }, tx);
    const update = { $set: { keepUntil }, $setOnInsert: { lostBy: keys.ownerKey } };
    const upserts = ids.map((_id) => ({ updateOne: { filter: { _id }, update, upsert: true } }));
    await this.collections.run(DELETED_CREDENTIALS, tx, (deleted, options) =>
      deleted.bulkWrite(upserts, options).catch(async (error: Error) => {
        // Driver 6 sends no bulk write in a transaction if the client has `timeoutMS`.
        if (error.name !== 'MongoInvalidArgumentError') throw error;
        for (const _id of ids)
          await deleted.updateOne({ _id }, update, { ...options, upsert: true });
      }),
    );
  }
}

function foundCredentialOf(found: Document): FoundCredential {
  const credential = rowOf(CREDENTIALS, found);
  return {
    credential,
    siblings: (found.siblings as Document[]).map((key) => rowOf(CREDENTIALS, key, NAME_COLUMNS)),
    builtInUser: userRowOf(firstRowOf(USERS, found.user), credential),
    account: firstRowOf(ACCOUNTS, found.account),
  };
}
