import { Entity, Index } from 'typeorm';
import type { PasskeySignInMethod } from '../../model/answer.types.js';
import { Bigint, Flag, Primary, Varchar } from './columns.js';

/** A built-in session. */
@Entity('passkey_session')
export class PasskeySessionEntity {
  @Primary(64) tokenKey!: string;
  /** Stays the same when the token is refreshed. */
  @Varchar(24) id!: string;
  @Index() @Varchar(64) ownerKey!: string;
  @Varchar(255) tenant!: string;
  @Varchar(255) userId!: string;
  @Varchar(24) passkeyId!: string;
  @Varchar(32) method!: PasskeySignInMethod;
  @Flag() userVerified!: boolean;
  @Bigint() authenticatedAt!: number;
  /** Moves with use, up to `finalExpiresAt`. */
  @Index() @Bigint() expiresAt!: number;
  @Bigint() finalExpiresAt!: number;
}
