import { Entity, Index } from 'typeorm';
import { Bigint, Primary } from './columns.js';

@Entity('passkey_spent_challenge')
export class PasskeySpentChallengeEntity {
  @Primary(64) challengeKey!: string;
  @Index() @Bigint() keepUntil!: number;
}
