import { Entity, Index } from 'typeorm';
import { Bigint, Primary } from './columns.js';

/** The hash of a credential ID that this server deleted. It names no user. */
@Entity('passkey_deleted_credential')
export class PasskeyDeletedCredentialEntity {
  @Primary(64) credentialKey!: string;
  @Index() @Bigint() keepUntil!: number;
}
