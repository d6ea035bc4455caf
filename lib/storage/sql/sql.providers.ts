import type { Provider } from '@nestjs/common';
import { checkBoolean } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { AccountStateStore } from '../account-state.store.js';
import { AccountStore } from '../account.store.js';
import { CredentialStore } from '../credential.store.js';
import { Database } from '../database.js';
import { SqlAccountStateStore } from './account-state.store.js';
import { SqlAccountStore } from './account.store.js';
import { AppTransactions } from './app-transactions.js';
import { SqlCredentialStore } from './credential.store.js';
import { DatabaseReview } from './database-review.js';
import { PasskeyDatabase } from './database.port.js';
import { FormatCheck } from './format-check.js';
import { migrate } from './migrate.js';
import { SqlClient } from './sql-client.js';
import { SqlDatabase } from './sql.database.js';

/** They need a provider of `PasskeyDatabase` beside them. */
export const SQL_PROVIDERS: Provider[] = [
  {
    provide: SqlClient,
    inject: [PasskeyDatabase, Settings],
    async useFactory(port: PasskeyDatabase, { storeTimeoutMs }: Settings) {
      const sql = new SqlClient(port, storeTimeoutMs);
      // Before any `onModuleInit` of the app's, which may create users.
      if (checkBoolean('database.migrate', port.migrate ?? false)) await migrate(port);
      return sql;
    },
  },
  { provide: Database, useClass: SqlDatabase },
  { provide: AccountStore, useClass: SqlAccountStore },
  { provide: AccountStateStore, useClass: SqlAccountStateStore },
  { provide: CredentialStore, useClass: SqlCredentialStore },
  AppTransactions,
  DatabaseReview,
  FormatCheck,
];
