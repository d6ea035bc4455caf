import { Entity, Index } from 'typeorm';
import { Bigint, Json, Primary, Varchar } from './columns.js';

/** A session that deleted the passkey it was started with, and goes on. */
export interface KeptSession {
  passkeyId: string;
  authenticatedAt: number;
}

/** What we hold on a user, ours or the app's. Locking this row orders all changes to that user. */
@Entity('passkey_account')
export class PasskeyAccountEntity {
  @Primary(64) ownerKey!: string;
  @Varchar(255) tenant!: string;
  @Varchar(255) userId!: string;
  /** For new keys. Random, and the same for as long as the user exists. */
  @Index() @Varchar(86) userHandle!: string;
  @Bigint(true) sessionsEndedAt!: number | null;
  @Json(true) keptSession!: KeptSession | null;
  @Bigint() createdAt!: number;
  /** Set from a reset with a link until an enrollment finishes. No session counts meanwhile. */
  @Bigint(true) heldAt!: number | null;
}
