import { REVOKED_FOR_MS } from '../model/durations.js';
import { is, Raise, type Where } from './conditions.js';
import type { Database, Transaction } from './database.js';
import { keyOf, newRowId, ownedBy, ownerKeyOf, type Owner } from './keys.js';
import { spentRowOf, type Challenge } from './spent-challenge.store.js';
import type { AccountRow } from './tables/account.table.js';
import { CREDENTIALS, type CredentialRow } from './tables/credential.table.js';
import { DELETED_CREDENTIALS } from './tables/deleted-credential.table.js';
import { SPENT_CHALLENGES } from './tables/spent-challenge.table.js';
import type { UserNames } from './tables/user.table.js';

export type Credential = CredentialRow;
export type NewCredential = Omit<Credential, 'id' | 'credentialKey' | 'ownerKey' | keyof Owner>;
export type CredentialName = Pick<Credential, 'credentialId' | 'userHandle'>;

/** All that a sign-in reads, from one query. */
export interface FoundCredential {
  credential: Credential;
  /** Every key of the same owner, this one included. */
  siblings: CredentialName[];
  builtInUser: UserNames | null;
  account: Pick<AccountRow, 'createdAt' | 'userCreatedAt'> | null;
}

/** What a verified assertion says about its key. */
export interface KeyUse extends Pick<
  Credential,
  'counter' | 'backupEligible' | 'backedUp' | 'rpId'
> {
  userVerified: boolean;
  lastUsedAt: number;
}

export interface KeyCounts {
  users: number;
  passkeys: number;
  synced: number;
}

/** The keys whose `ownerKey` is above `after` and at most `edge`. */
export interface CountedKeys {
  tenant: string;
  usedSince: number;
  after: string;
  edge: string;
}

/** Some keys of one user. */
export type OwnedKeys = Where<typeof CREDENTIALS> & { ownerKey: string };

export const credentialKeyOf = (credentialId: string): string => keyOf('credential', credentialId);

export const newCredential = (owner: Owner, fields: NewCredential): Credential => ({
  ...fields,
  ...ownedBy(owner),
  id: newRowId(),
  credentialKey: credentialKeyOf(fields.credentialId),
});

/** The highest stored counter at which a use is still recorded. */
export const highestStoredFor = ({ counter }: KeyUse, mustAdvance: boolean): number =>
  mustAdvance ? Math.max(counter - 1, 0) : 2 ** 32;

export abstract class CredentialStore {
  constructor(protected readonly db: Database) {}

  /** Searches every tenant. The caller compares the row's tenant with its own. */
  abstract find(credentialId: string, tx?: Transaction): Promise<FoundCredential | undefined>;

  /** A key that was never used counts by when it was made. */
  abstract count(keys: CountedKeys): Promise<KeyCounts>;

  /**
   * Gives each key a row among the deleted ones. It takes few queries for any number of keys, so that
   * an intruder cannot make a reset time out. `lostBy` never changes hands, or an intruder could
   * register the ID elsewhere and delete it: with a second loser it becomes `null`.
   */
  protected abstract noteRemoved(
    keys: OwnedKeys,
    keepUntil: number,
    tx: Transaction,
  ): Promise<void>;

  /** Oldest first. */
  async list(owner: Owner, tx?: Transaction): Promise<Credential[]> {
    const rows = await this.db.find(CREDENTIALS, { ownerKey: ownerKeyOf(owner) }, tx);
    return rows.toSorted((a, b) => a.createdAt - b.createdAt);
  }

  /** `undefined` if anyone holds that credential ID: a row is never overwritten. */
  async add(owner: Owner, fields: NewCredential, tx: Transaction): Promise<Credential | undefined> {
    const row = newCredential(owner, fields);
    return (await this.db.insert(CREDENTIALS, row, tx)) ? row : undefined;
  }

  /**
   * Spends the challenge, and only if that succeeds records the use. It never lowers the counter.
   * With `mustAdvance` it records nothing unless the counter is new, which also settles two sign-ins
   * that race. The challenge stays spent when the counter is refused or the key is gone.
   */
  async spendAndRecord(
    challenge: Challenge,
    { id, ownerKey, rpId }: Credential,
    use: KeyUse,
    mustAdvance: boolean,
  ): Promise<{ isFresh: boolean; isRecorded: boolean }> {
    const isFresh = await this.db.insert(SPENT_CHALLENGES, spentRowOf(challenge));
    if (!isFresh) return { isFresh, isRecorded: false };
    const { backupEligible, backedUp, lastUsedAt } = use;
    const where = { id, ownerKey, counter: is({ atMost: highestStoredFor(use, mustAdvance) }) };
    const recorded = await this.db.update(CREDENTIALS, where, {
      counter: new Raise(use.counter),
      backupEligible,
      backedUp,
      lastUsedAt,
      awaitsFlags: false,
      ...(rpId === null && { rpId: use.rpId }),
      ...(use.userVerified && { awaitsVerification: false }),
    });
    return { isFresh, isRecorded: recorded === 1 };
  }

  async rename({ id }: Credential, name: string, tx: Transaction): Promise<void> {
    await this.db.update(CREDENTIALS, { id }, { name }, tx);
  }

  /** Changes an imported key, unless it has been used since it was read. */
  async correct(
    { id, lastUsedAt }: Credential,
    fields: Partial<Credential>,
    tx: Transaction,
  ): Promise<boolean> {
    return (await this.db.update(CREDENTIALS, { id, lastUsedAt }, fields, tx)) === 1;
  }

  remove({ id, ownerKey }: Credential, tx: Transaction): Promise<void> {
    return this.removeWhere({ ownerKey, id }, tx);
  }

  removeAll(owner: Owner, tx: Transaction): Promise<void> {
    return this.removeWhere({ ownerKey: ownerKeyOf(owner) }, tx);
  }

  removeVouchedAfter(owner: Owner, time: number, tx: Transaction): Promise<void> {
    return this.removeWhere({ ownerKey: ownerKeyOf(owner), vouchedAt: is({ above: time }) }, tx);
  }

  /** Whether this server has deleted the key lately. With `from`, whether that user may have lost it. */
  async wasRemoved(credentialId: string, from?: Owner, tx?: Transaction): Promise<boolean> {
    const rows = await this.db.find(
      DELETED_CREDENTIALS,
      { credentialKey: credentialKeyOf(credentialId), keepUntil: is({ above: Date.now() }) },
      tx,
    );
    return rows.some(({ lostBy }) => !from || lostBy === null || lostBy === ownerKeyOf(from));
  }

  private async removeWhere(keys: OwnedKeys, tx: Transaction): Promise<void> {
    await this.noteRemoved(keys, Date.now() + REVOKED_FOR_MS, tx);
    await this.db.delete(CREDENTIALS, keys, tx);
  }
}
