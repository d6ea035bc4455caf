import type { MigrationInterface } from 'typeorm';
import { PasskeyAccountEntity } from './entities/account.entity.js';
import { PasskeyApprovalEntity } from './entities/approval.entity.js';
import { PasskeyCredentialEntity } from './entities/credential.entity.js';
import { PasskeyDeletedCredentialEntity } from './entities/deleted-credential.entity.js';
import { PasskeyRecoveryCodeEntity } from './entities/recovery-code.entity.js';
import { PasskeySessionEntity } from './entities/session.entity.js';
import { PasskeySpentChallengeEntity } from './entities/spent-challenge.entity.js';
import { PasskeyTokenEntity } from './entities/token.entity.js';
import { PasskeyUserEntity } from './entities/user.entity.js';
import { CreatePasskeyTables1797724800000 } from './migrations/1797724800000-create-passkey-tables.js';
import { UpgradePasskeyTablesToFormat2_1797811200000 } from './migrations/1797811200000-upgrade-passkey-tables-to-format-2.js';

/** For a data source that lists its `entities`, as the TypeORM CLI's does. */
export const PASSKEY_ENTITIES: (new () => object)[] = [
  PasskeyUserEntity,
  PasskeyAccountEntity,
  PasskeyCredentialEntity,
  PasskeySpentChallengeEntity,
  PasskeySessionEntity,
  PasskeyTokenEntity,
  PasskeyRecoveryCodeEntity,
  PasskeyApprovalEntity,
  PasskeyDeletedCredentialEntity,
];

/** Add these to your data source's `migrations`. Later releases append to the list. */
export const PASSKEY_MIGRATIONS: (new () => MigrationInterface)[] = [
  CreatePasskeyTables1797724800000,
  UpgradePasskeyTablesToFormat2_1797811200000,
];
