import type { PasskeyAttestation, PasskeyUsage } from '../../model/answer.types.js';
import {
  addedIn,
  bigint,
  flag,
  json,
  nullable,
  owned,
  primary,
  text,
  varchar,
  type RowOf,
  type Table,
} from './table.js';

/** A passkey or second-factor key. Binary values are base64url. */
export const CREDENTIALS = {
  name: 'passkey_credential',
  since: 1,
  columns: {
    id: primary(24),
    ...owned,
    /** Unique across users and tenants. */
    credentialKey: varchar(64),
    credentialId: text,
    /** COSE. */
    publicKey: text,
    /** Like `userHandle`, unknown for an imported key until its first sign-in. */
    rpId: nullable(varchar(255)),
    userHandle: nullable(varchar(86)),
    counter: bigint,
    name: text,
    usage: varchar<PasskeyUsage>(32),
    aaguid: varchar(36),
    transports: json<string[]>(),
    backupEligible: flag,
    backedUp: flag,
    attestation: nullable(json<PasskeyAttestation>()),
    createdAt: bigint,
    lastUsedAt: nullable(bigint),
    /** Imported with no backup flags, and not used since. `null` in a row of format 1. */
    awaitsFlags: addedIn(2, flag),
    /** Made with no PIN or biometrics, and never used with them. `null` in a row of format 1. */
    awaitsVerification: addedIn(2, flag),
    /** When a password last stood behind it. account/vouching.ts has the rule. */
    vouchedAt: addedIn(3, bigint),
  },
  indexes: [
    { columns: ['ownerKey'] },
    { columns: ['credentialKey'], isUnique: true },
    { columns: ['userHandle'], since: 2 },
    { columns: ['aaguid', 'id'], since: 2 },
  ],
} satisfies Table;

export type CredentialRow = RowOf<typeof CREDENTIALS>;
