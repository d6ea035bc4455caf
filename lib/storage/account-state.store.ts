import type { PasskeyUsage } from '../model/answer.types.js';
import type { Transaction } from './database.js';
import type { Owner } from './keys.js';
import type { AccountRow } from './tables/account.table.js';
import type { SessionRow } from './tables/session.table.js';
import type { TrackedSessionRow } from './tables/tracked-session.table.js';
import type { UserNames } from './tables/user.table.js';

export type TrackedProof = Pick<
  TrackedSessionRow,
  | 'authenticatedAt'
  | 'method'
  | 'passkeyId'
  | 'userVerified'
  | 'expiresAt'
  | 'endedBy'
  | 'signedOutUpTo'
>;

type AccountColumns = Pick<
  AccountRow,
  | 'createdAt'
  | 'heldAt'
  | 'sessionsEndedAt'
  | 'refreshesEndedAt'
  | 'keptSession'
  | 'sparedSession'
  | 'doubtfulLogins'
  | 'userCreatedAt'
>;

/** The rows that an account's state is made from, as one query has read them. */
export interface StateRows {
  account: AccountColumns | null;
  /** `usage` is read only with `allKeys`. */
  keys: { id: string; usage?: PasskeyUsage }[];
  tracked: TrackedProof | null;
  builtInUser: UserNames | null;
  /** The cut-off that `removeUser` left, or 0. This and the next matter only for the app's sessions. */
  removalCutOff: number;
  isEndAllOwed: boolean;
}

/** Without `allKeys`, no key need be read but `passkeyId` and that of the tracked session. */
export interface WantedRows {
  trackedKey?: string;
  passkeyId?: string;
  allKeys?: boolean;
}

export interface SessionWithState {
  session: SessionRow;
  stateRows: StateRows;
}

/** Each call shows the account as it was at one moment. */
export abstract class AccountStateStore {
  abstract find(owner: Owner, wanted: WantedRows, tx?: Transaction): Promise<StateRows>;

  /**
   * As `find` for one key, once a transaction that holds this user's lock has ended. It reads no more
   * than a grant depends on.
   */
  abstract afterChanges(owner: Owner, passkeyId: string): Promise<StateRows>;

  /** The built-in sessions under these keys, expired ones too. Only a session's own key is read. */
  abstract ofSessions(tokenKeys: string[]): Promise<SessionWithState[]>;
}
