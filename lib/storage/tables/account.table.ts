import {
  addedIn,
  bigint,
  json,
  nullable,
  owned,
  primary,
  varchar,
  type RowOf,
  type Table,
} from './table.js';

/** The session's row among the tracked ones, or ''. Release 1.1 does not write it. */
type Tracked = { trackedKey?: string };

/** What we hold on a user, ours or the app's. Locking this row orders all changes to that user. */
export const ACCOUNTS = {
  name: 'passkey_account',
  since: 1,
  columns: {
    ...owned,
    ownerKey: primary(64),
    /** For new keys. Random, and the same for as long as the user exists. */
    userHandle: varchar(86),
    /** `AccountState` reads it twice: as a time, the cut-off, and as a version, the generation. */
    sessionsEndedAt: nullable(bigint),
    /** The session that deleted the passkey it was started with, and goes on. */
    keptSession: nullable(json<{ passkeyId: string; authenticatedAt: number } & Tracked>()),
    createdAt: bigint,
    /** Set from a reset with a link until an enrollment finishes. No session counts meanwhile. */
    heldAt: addedIn(2, bigint),
    /** The identity of the session that ended all the others, and the `sessionsEndedAt` that it set. */
    sparedSession: addedIn(2, json<{ fingerprint: string; endedAt: number } & Tracked>()),
    /** When `endAll` of the sessions port last returned. Until then the app could still refresh. */
    refreshesEndedAt: addedIn(2, bigint),
    /** The times of recent tries at the password that were not found right. */
    passwordTries: addedIn(2, json<number[]>()),
    /** A login in this time may have checked the password that was being replaced. */
    doubtfulLogins: addedIn(3, json<{ from: number; until: number }>()),
    /** What `createdAtOf` of the users port first said. Another date means that the id was reused. */
    userCreatedAt: addedIn(3, bigint),
    /** Set by a reset, as an intruder may have chosen the address, until the user confirms one. */
    addressDistrustedAt: addedIn(3, bigint),
  },
  indexes: [{ columns: ['userHandle'] }],
} satisfies Table;

export type AccountRow = RowOf<typeof ACCOUNTS>;
