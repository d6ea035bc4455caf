import { Entity, Index } from 'typeorm';
import { Bigint, Json, Primary, Text, Varchar } from './columns.js';

export type ApprovalStatus = 'pending' | 'approved' | 'denied' | 'expired' | 'used';

/** An action that a user is asked to sign. It holds its own evidence, which outlives the passkey. */
@Entity('passkey_approval')
@Index(['ownerKey', 'status'])
export class PasskeyApprovalEntity {
  @Primary(24) id!: string;
  @Varchar(64) ownerKey!: string;
  @Varchar(255) tenant!: string;
  @Varchar(255) userId!: string;
  @Varchar(32) status!: ApprovalStatus;
  /** Covers the route and the content: what the approval may be used for. */
  @Varchar(64) actionKey!: string;
  /** Canonical JSON of what is shown. */
  @Text() content!: string;
  @Json(true) evidence!: object | null;
  @Bigint() createdAt!: number;
  @Bigint() expiresAt!: number;
  @Index() @Bigint() keepUntil!: number;
  /** The key that confirmed it. `null` before that, and in a row of format 1. */
  @Varchar(24, true) passkeyId!: string | null;
}
