import { Injectable } from '@nestjs/common';
import { AccountStore, newAccount } from '../account.store.js';
import { Database, type Transaction } from '../database.js';
import { ownerKeyOf, type Owner } from '../keys.js';
import { ACCOUNTS } from '../tables/account.table.js';
import { storedRow, type RowOf, type Table } from '../tables/table.js';
import { AppTransactions } from './app-transactions.js';
import { SqlClient } from './sql-client.js';

const WHILE_ACCOUNT_STAYS = { postgres: 'FOR KEY SHARE', mysql: 'LOCK IN SHARE MODE', sqlite: '' };

@Injectable()
export class SqlAccountStore extends AccountStore {
  constructor(
    db: Database,
    private readonly sql: SqlClient,
    private readonly appTransactions: AppTransactions,
  ) {
    super(db);
  }

  /** An UPDATE locks on every database. */
  async awaitChanges(owner: Owner, tx?: Transaction): Promise<void> {
    await this.sql.change(
      'UPDATE "passkey_account" SET "createdAt" = "createdAt" WHERE "ownerKey" = :ownerKey',
      { ownerKey: ownerKeyOf(owner) },
      tx,
    );
  }

  async addOwned<T extends Table>(table: T, row: RowOf<T>, tx?: Transaction): Promise<void> {
    const names = Object.keys(table.columns);
    await this.sql.change(
      `INSERT INTO "${table.name}" ("${names.join('", "')}")
       SELECT :${names.join(', :')} FROM "passkey_account" WHERE "ownerKey" = :ownerKey
       ${WHILE_ACCOUNT_STAYS[this.sql.dialect]}`,
      storedRow(table, row),
      tx,
    );
  }

  protected async lock(owner: Owner, tx: Transaction, mayCreate: boolean) {
    if (mayCreate) await this.sql.insertToLock(ACCOUNTS, newAccount(owner), tx);
    await this.awaitChanges(owner, tx);
    this.appTransactions.readLatestIn(tx);
    return this.find(owner, tx);
  }
}
