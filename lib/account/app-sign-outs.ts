import { Injectable } from '@nestjs/common';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import { AccountStore } from '../storage/account.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Owner } from '../storage/keys.js';
import {
  signedOutRow,
  trackedKeyOf,
  TrackedSessionStore,
} from '../storage/tracked-session.store.js';
import { UserDirectory } from '../users/user-directory.js';
import { AccountStates } from './account-states.js';
import { sealForRow } from './app-id.js';
import { AccountChanges, type Asker } from './change.js';
import { EndOneCalls } from './end-one-calls.js';
import { PortReview } from './port-review.js';
import { trackedKeyIn, type OwnedRecord } from './session-record.js';

/** Signs one of the app's own sessions out by its id, tracked or not. */
@Injectable()
export class AppSignOuts {
  constructor(
    private readonly settings: Settings,
    private readonly changes: AccountChanges,
    private readonly states: AccountStates,
    private readonly users: UserDirectory,
    private readonly accounts: AccountStore,
    private readonly tracked: TrackedSessionStore,
    private readonly activity: ActivityStore,
    private readonly endOne: EndOneCalls,
    private readonly review: PortReview,
  ) {}

  /** For `DELETE session`. */
  async ofRecord({ owner, record }: OwnedRecord, request: PasskeyRequest): Promise<void> {
    const key = trackedKeyIn(record, owner);
    if (!key) return this.review.sawSignOutWithoutId();
    const { session, rows, end } = await this.states.checkRecord(owner, record);
    if (rows.tracked?.signedOutUpTo === null) {
      await this.markTracked(owner, key, { request });
    } else if (!end) {
      const upTo = session.authenticatedAt.getTime() || Date.now();
      await this.markUntracked(owner, String(record.id), upTo, { request });
    }
    await this.endOne.forSession(owner, key);
  }

  /** For `signedOut`. */
  async ofId(owner: Owner, id: string, actor?: string): Promise<void> {
    const key = trackedKeyOf(owner, id);
    const { tracked, cutOff, isEndAllOwed } = await this.states.of(owner, { trackedKey: key });
    if (tracked && !tracked.endedBy) await this.markTracked(owner, key, { actor });
    // While `removeUser` waits for `endAll`, that may be what calls us. A row would undo the erasure.
    if (!tracked && !(isEndAllOwed && !(await this.accounts.find(owner)))) {
      const isMarked = await this.markUntracked(owner, id, Date.now(), { actor });
      // An id that never named anybody must not look like success.
      if (!isMarked && !cutOff) throw new PasskeyException('user_not_found');
    }
    await this.endOne.forSession(owner, key);
  }

  private async markTracked(owner: Owner, key: string, asker: Asker): Promise<void> {
    if (await this.tracked.signOut(owner, key))
      await this.activity.record('passkey.signed_out', owner, asker);
  }

  /** False if there is no such user. */
  private async markUntracked(owner: Owner, id: string, upTo: number, asker: Asker) {
    const mayCreateAccount = !(await this.accounts.find(owner));
    if (mayCreateAccount && !(await this.users.find(owner))) return false;
    const row = signedOutRow(owner, id);
    row.sealedId = sealForRow(row.trackedKey, id, this.settings);
    await this.changes.runIfThere(owner, { ...asker, mayCreateAccount }, async ({ tx, record }) => {
      await this.tracked.addSignedOut(row, upTo, tx);
      await record('passkey.signed_out');
    });
    return true;
  }
}
