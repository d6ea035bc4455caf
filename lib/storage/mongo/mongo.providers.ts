import type { Provider } from '@nestjs/common';
import { AccountStateStore } from '../account-state.store.js';
import { AccountStore } from '../account.store.js';
import { CredentialStore } from '../credential.store.js';
import { Database } from '../database.js';
import { MongoAccountStateStore } from './account-state.store.js';
import { MongoAccountStore } from './account.store.js';
import { MongoCredentialStore } from './credential.store.js';
import { MongoDatabase } from './mongo.database.js';
import { UserLocks } from './user-locks.js';

/** They need a provider of `Collections` beside them. */
export const MONGO_PROVIDERS: Provider[] = [
  { provide: Database, useClass: MongoDatabase },
  { provide: AccountStore, useClass: MongoAccountStore },
  { provide: AccountStateStore, useClass: MongoAccountStateStore },
  { provide: CredentialStore, useClass: MongoCredentialStore },
  UserLocks,
];
