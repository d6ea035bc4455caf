import { Entity, Index } from 'typeorm';
import { Bigint, Primary, Text, Varchar } from './columns.js';

/** The built-in user table. Empty in an app that has its own users. */
@Entity('passkey_user')
export class PasskeyUserEntity {
  @Primary(36) id!: string;
  @Varchar(255) tenant!: string;
  @Index({ unique: true }) @Varchar(64) usernameKey!: string;
  @Text() username!: string;
  @Text() displayName!: string;
  @Bigint() createdAt!: number;
}
