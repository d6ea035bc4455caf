import { Injectable } from '@nestjs/common';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Revocation } from '../../sessions/revocation.js';
import { SessionJudge } from '../../sessions/session-judge.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import { awaitsTelling, TrackedSessions } from '../../sessions/tracked-sessions.js';
import { AccountStore } from '../../storage/account.store.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { Database, type Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { SessionStore } from '../../storage/session.store.js';
import type { AccountRow } from '../../storage/tables/account.table.js';
import { TrackedSessionStore } from '../../storage/tracked-session.store.js';
import type { Spend } from '../reauthentication/recent-proof.js';
import { SessionList, type HeldSession } from './session-list.js';

/** The signed-in user who asks to end a session. Absent when app code does. */
export interface Asker {
  session: PasskeySession;
  request: PasskeyRequest;
  spendProof: Spend;
}

/** Ends one session, or all but one. Both are revocations: they void the links of what they end. */
@Injectable()
export class SessionEnding {
  constructor(
    private readonly list: SessionList,
    private readonly judge: SessionJudge,
    private readonly revocation: Revocation,
    private readonly tracked: TrackedSessions,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly builtIn: SessionStore,
    private readonly trackedStore: TrackedSessionStore,
    private readonly activity: ActivityStore,
  ) {}

  /** Looks only among the user's own, so another user's session is a 404. */
  async endOne(owner: Owner, id: string, asker?: Asker): Promise<void> {
    const target = (await this.list.held(owner)).find(({ row }) => row.id === id);
    // A call that failed in the sessions port can be repeated.
    const isRepeat = target && 'sealedId' in target.row && awaitsTelling(target.row);
    if (!target || (target.hasEnded && !isRepeat)) throw new PasskeyException('session_not_found');
    await this.db.transaction(async (tx) => {
      await (asker ? this.lockFor(asker, tx) : this.accounts.lock(owner, tx));
      await this.revoke(target, tx);
      if (!isRepeat) await this.activity.record('passkey.session_ended', owner, { ...asker }, tx);
    });
    if ('sealedId' in target.row) await this.tracked.tellPort(owner, (ended) => ended.id === id);
  }

  async endOthers(asker: Asker): Promise<void> {
    const { session: except, request } = asker;
    await this.accounts.ensure(except);
    await this.db.transaction(async (tx) =>
      this.revocation.recordEnd(await this.lockFor(asker, tx), tx, { except, request }),
    );
    await this.revocation.finishEnd(except, { except });
  }

  private async lockFor({ session, spendProof }: Asker, tx: Transaction): Promise<AccountRow> {
    const account = await this.judge.lockFor(session, tx);
    await spendProof(tx);
    return account;
  }

  private async revoke({ trackedKey, row }: HeldSession, tx: Transaction): Promise<void> {
    if ('tokenKey' in row) {
      // A revoked row among the tracked sessions also stops a request that is under way, the links
      // that the session made, and a copy of it that Redis has kept.
      const mark = { ...row, trackedKey, sealedId: null, expiresAt: row.finalExpiresAt };
      await this.trackedStore.add({ ...mark, endedBy: 'revocation', device: null, ip: null }, tx);
      await this.builtIn.removeOne(row, tx);
    } else {
      await this.trackedStore.revoke(trackedKey, tx);
    }
  }
}
