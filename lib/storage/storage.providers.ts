import type { DynamicModule, Provider } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { Settings } from '../options/settings.js';
import { AccountStore } from './account.store.js';
import { ApprovalStore } from './approval.store.js';
import { CredentialStore } from './credential.store.js';
import { Database } from './database.js';
import { RecoveryCodeStore } from './recovery-code.store.js';
import { RedisSessionStore } from './redis-session.store.js';
import { PASSKEY_ENTITIES } from './schema.js';
import { SessionStore } from './session.store.js';
import { SpentChallengeStore } from './spent-challenge.store.js';
import { SqlSessionStore } from './sql-session.store.js';
import { StandingStore } from './standing.store.js';
import { Sweeper } from './sweeper.js';
import { TokenStore } from './token.store.js';
import { UserHandleStore } from './user-handle.store.js';
import { UserStore } from './user.store.js';

/** Makes `autoLoadEntities` find ours. */
export const entitiesModule = (dataSourceName?: string): DynamicModule =>
  TypeOrmModule.forFeature(PASSKEY_ENTITIES, dataSourceName);

export const storageProviders = (dataSourceName?: string): Provider[] => [
  {
    provide: Database,
    inject: [getDataSourceToken(dataSourceName), Settings],
    useFactory: (dataSource: DataSource, { storeTimeoutMs }: Settings) =>
      new Database(dataSource, storeTimeoutMs),
  },
  {
    provide: SessionStore,
    inject: [Database, Settings],
    useFactory: (db: Database, { redis, storeTimeoutMs }: Settings) =>
      redis ? new RedisSessionStore(redis, storeTimeoutMs) : new SqlSessionStore(db),
  },
  AccountStore,
  ApprovalStore,
  CredentialStore,
  RecoveryCodeStore,
  SpentChallengeStore,
  StandingStore,
  Sweeper,
  TokenStore,
  UserHandleStore,
  UserStore,
];
