import { Entity, Index } from 'typeorm';
import type { PasskeyAttestation, PasskeyUsage } from '../../model/answer.types.js';
import { Bigint, Flag, Json, Primary, Text, Varchar } from './columns.js';

/** A passkey or second-factor key. Binary values are base64url. */
@Entity('passkey_credential')
export class PasskeyCredentialEntity {
  @Primary(24) id!: string;
  @Index() @Varchar(64) ownerKey!: string;
  @Varchar(255) tenant!: string;
  @Varchar(255) userId!: string;
  /** Unique across users and tenants. */
  @Index({ unique: true }) @Varchar(64) credentialKey!: string;
  @Text() credentialId!: string;
  /** COSE. */
  @Text() publicKey!: string;
  /** Like `userHandle`, unknown for an imported key until its first sign-in. */
  @Varchar(255, true) rpId!: string | null;
  @Index() @Varchar(86, true) userHandle!: string | null;
  @Bigint() counter!: number;
  @Text() name!: string;
  @Varchar(32) usage!: PasskeyUsage;
  @Varchar(36) aaguid!: string;
  @Json() transports!: string[];
  @Flag() backupEligible!: boolean;
  @Flag() backedUp!: boolean;
  @Json(true) attestation!: PasskeyAttestation | null;
  @Bigint() createdAt!: number;
  @Bigint(true) lastUsedAt!: number | null;
  /** Imported with no backup flags, and not used since. `null` in a row of format 1. */
  @Flag(true) awaitsFlags!: boolean | null;
  /** Made with no PIN or biometrics, and never used with them. `null` in a row of format 1. */
  @Flag(true) awaitsVerification!: boolean | null;
}
