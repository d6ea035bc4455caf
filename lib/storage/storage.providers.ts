import type { Provider } from '@nestjs/common';
import { checkBoolean } from '../options/checks.js';
import { Settings } from '../options/settings.js';
import { AccountStateStore } from './account-state.store.js';
import { AccountStore } from './account.store.js';
import { ActivityStore } from './activity.store.js';
import { ApprovalStore } from './approval.store.js';
import { CredentialSearchStore } from './credential-search.store.js';
import { CredentialStore } from './credential.store.js';
import { DatabaseReview } from './sql/database-review.js';
import { Database } from './database.js';
import { PasskeyDatabase } from './sql/database.port.js';
import { FormatCheck } from './sql/format-check.js';
import { JoinedCalls } from './joined-calls.js';
import { KeyUseStore } from './key-use.store.js';
import { MetadataStore } from './metadata.store.js';
import { migrate } from './sql/migrate.js';
import { OwedCallStore } from './owed-call.store.js';
import { RecoveryCodeStore } from './recovery-code.store.js';
import { RedisSessionStore } from './redis-session.store.js';
import { SessionStore } from './session.store.js';
import { SpentChallengeStore } from './spent-challenge.store.js';
import { SqlSessionStore } from './sql/sql-session.store.js';
import { Sweeper } from './sweeper.js';
import { TokenStore } from './token.store.js';
import { TrackedSessionStore } from './tracked-session.store.js';
import { UserHandleStore } from './user-handle.store.js';
import { UserStore } from './user.store.js';

export const STORAGE_PROVIDERS: Provider[] = [
  {
    provide: Database,
    inject: [PasskeyDatabase, Settings],
    async useFactory(port: PasskeyDatabase, { storeTimeoutMs }: Settings) {
      const db = new Database(port, storeTimeoutMs);
      // Before any `onModuleInit` of the app's, which may create users.
      if (checkBoolean('database.migrate', port.migrate ?? false)) await migrate(port);
      return db;
    },
  },
  {
    provide: SessionStore,
    inject: [Database, Settings],
    useFactory: (db: Database, { redis, storeTimeoutMs, shareSessionReads }: Settings) =>
      redis
        ? new RedisSessionStore(redis, storeTimeoutMs)
        : new SqlSessionStore(db, shareSessionReads),
  },
  AccountStateStore,
  AccountStore,
  ActivityStore,
  ApprovalStore,
  CredentialSearchStore,
  CredentialStore,
  DatabaseReview,
  FormatCheck,
  JoinedCalls,
  KeyUseStore,
  MetadataStore,
  OwedCallStore,
  RecoveryCodeStore,
  SpentChallengeStore,
  Sweeper,
  TokenStore,
  TrackedSessionStore,
  UserHandleStore,
  UserStore,
];
