import { Entity, Index } from 'typeorm';
import { Bigint, Json, Primary, Varchar } from './columns.js';

export type TokenPurpose = 'reauthentication' | 'second-factor' | 'enrollment';

/** A one-use token. */
@Entity('passkey_token')
export class PasskeyTokenEntity {
  @Primary(64) tokenKey!: string;
  @Index() @Varchar(64) ownerKey!: string;
  @Varchar(255) tenant!: string;
  @Varchar(255) userId!: string;
  @Varchar(32) purpose!: TokenPurpose;
  /** What the server decided when it issued the token. */
  @Json() terms!: object;
  @Index() @Bigint() expiresAt!: number;
}
