import { Entity, Index } from 'typeorm';
import { Bigint, Primary, Varchar } from './columns.js';

/** An unused recovery code. */
@Entity('passkey_recovery_code')
export class PasskeyRecoveryCodeEntity {
  @Primary(64) codeKey!: string;
  @Index() @Varchar(64) ownerKey!: string;
  @Varchar(255) tenant!: string;
  @Varchar(255) userId!: string;
  @Bigint() createdAt!: number;
}
