import type { Provider } from '@nestjs/common';
import { Settings } from '../options/settings.js';
import { AccountStateStore } from './account-state.store.js';
import { ActivityStore } from './activity.store.js';
import { ApprovalStore } from './approval.store.js';
import { Backlog } from './backlog.js';
import { CredentialSearchStore } from './credential-search.store.js';
import { DatabaseSessionStore } from './database-session.store.js';
import { Database } from './database.js';
import { JoinedCalls } from './joined-calls.js';
import { MetadataStore } from './metadata.store.js';
import { OwedCallStore } from './owed-call.store.js';
import { RecoveryCodeStore } from './recovery-code.store.js';
import { RedisSessionStore } from './redis/session.store.js';
import { SessionStore } from './session.store.js';
import { SpentChallengeStore } from './spent-challenge.store.js';
import { Sweeper } from './sweeper.js';
import { TokenStore } from './token.store.js';
import { TrackedSessionStore } from './tracked-session.store.js';
import { UserHandleStore } from './user-handle.store.js';
import { UserStore } from './user.store.js';
import { VisitorQueue } from './visitor-queue.js';

/** Each kind of database adds `Database`, `AccountStore`, `AccountStateStore` and `CredentialStore`. */
export const STORAGE_PROVIDERS: Provider[] = [
  {
    provide: SessionStore,
    inject: [Database, AccountStateStore, Settings],
    useFactory: (db: Database, states: AccountStateStore, settings: Settings) =>
      settings.redis
        ? new RedisSessionStore(settings.redis, settings.storeTimeoutMs)
        : new DatabaseSessionStore(db, states, settings.shareSessionReads),
  },
  ActivityStore,
  ApprovalStore,
  Backlog,
  CredentialSearchStore,
  JoinedCalls,
  MetadataStore,
  OwedCallStore,
  RecoveryCodeStore,
  SpentChallengeStore,
  Sweeper,
  TokenStore,
  TrackedSessionStore,
  UserHandleStore,
  UserStore,
  VisitorQueue,
];
