import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../events/event-publisher.js';
import type { PasskeyEvents } from '../events/passkey.events.js';
import { ACTIVITY_TYPES, type PasskeyActivityType } from '../model/activity.types.js';
import type { Passkey } from '../model/answer.types.js';
import type { PasskeyErrorCode } from '../model/error-codes.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeySession } from '../model/session.types.js';
import { checkPattern } from '../options/checks.js';
import { AccountStore } from '../storage/account.store.js';
import { ActivityStore } from '../storage/activity.store.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import type { AccountRow } from '../storage/tables/account.table.js';
import { UserDirectory } from '../users/user-directory.js';
import type { PasskeyEmail } from '../users/users.port.js';
import { AccountStates } from './account-states.js';
import type { Grant } from './nouns.js';
import type { SessionRecord } from './session-record.js';

/** Who asks for a change, and on what terms. `{}` is app code. */
export interface Asker {
  /** Checked again by validity.ts, as it may have been revoked since a guard read it. */
  session?: SessionRecord;
  /** For the trail and the events. */
  request?: PasskeyRequest;
  /** As `request`. It is the app's word for who asks. */
  actor?: string;
  /** Uses up a token, code or challenge. A change that is rolled back gives it back. */
  spendProof?: (tx: Transaction) => Promise<void>;
  /** What the proof depends on, and the answer if that has ended. */
  dependsOn?: { grant: Grant; refusal: PasskeyErrorCode; status?: number };
  refuseIfHeld?: boolean;
  /** For taking an account back. That must not wait behind a flood from an intruder's sessions. */
  isUrgent?: boolean;
  /** A user of the app's own table has no account until we first store something for them. */
  mayCreateAccount?: boolean;
  /** The app's own transaction. It may yet roll back, so nothing is published and no port is called. */
  joined?: Transaction;
}

export type SignedInAsker = Asker & { session: PasskeySession };

/** What the work of a change is given. */
export interface Change {
  tx: Transaction;
  /** As it was when the lock was taken. */
  account: AccountRow;
  /** The asker's, as it was found under the lock. */
  session?: PasskeySession;
  /** Publishes an event after the commit. If the trail has entries of that name, it gets one. */
  announce<Name extends keyof PasskeyEvents>(
    name: Name,
    details: Omit<PasskeyEvents[Name], keyof Owner>,
  ): Promise<void>;
  /** For an entry of the trail that has no event. */
  record(type: PasskeyActivityType, passkey?: { name: string }): Promise<void>;
  /** For endings.ts: runs after the events. If it fails, the call fails and the change stands. */
  afterCommit(notifyApp: () => Promise<void>): void;
  /** Set by endings.ts if the change replaces the user's address. */
  formerEmail?: PasskeyEmail | null;
}

/** A change that is committed, for whoever tells the user of it. */
export interface CommittedChange extends Pick<Change, 'formerEmail'> {
  owner: Owner;
  events: (keyof PasskeyEvents)[];
  request?: PasskeyRequest;
}

/** Each entry costs a statement, and an intruder must not make a reset time out by adding keys. */
const MAX_ENTRIES_OF_A_TYPE = 50;

/**
 * The one way for a flow to change an account. Each change takes the user's lock, so an ending either
 * finds what a change has issued and voids it, or comes first, and the change is refused. Writes that
 * issue nothing go without it, such as a sign-out, a counter, or spending a token by itself.
 */
@Injectable()
export class AccountChanges {
  /** Set by the mail module. It must neither throw nor wait. */
  observer?: (change: CommittedChange) => void;

  constructor(
    private readonly accounts: AccountStore,
    private readonly states: AccountStates,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
    private readonly users: UserDirectory,
  ) {}

  /** `work` may run again after a conflict, so it must write only through `change.tx`. */
  async run<T>(owner: Owner, asker: Asker, work: (change: Change) => Promise<T>): Promise<T> {
    const boxed = await this.runIfThere(owner, asker, async (change) => [await work(change)]);
    if (!boxed) throw new PasskeyException('user_not_found');
    return boxed[0] as T;
  }

  /** As `run`, but for a user with no account it does nothing. */
  async runIfThere<T>(owner: Owner, asker: Asker, work: (change: Change) => Promise<T>) {
    const terms = {
      mayCreate: asker.mayCreateAccount,
      joined: asker.joined,
      isUrgent: asker.isUrgent,
    };
    const done = await this.accounts.whileLocked(owner, terms, async (tx, account) => {
      if (!account) return undefined;
      if (asker.refuseIfHeld && account.heldAt) throw new PasskeyException('account_held');
      const session = asker.session && (await this.checkSession(account, asker.session, tx));
      await asker.spendProof?.(tx);
      await this.checkGrant(account, asker, tx);
      const { change, finish } = this.open({ tx, account, session }, asker);
      return { result: await work(change), account, finish };
    });
    if (!asker.joined) await done?.finish();
    if (done?.account.userCreatedAt === null) await this.users.remember(owner, asker.joined);
    return done?.result;
  }

  private async checkSession(owner: Owner, record: SessionRecord, tx: Transaction) {
    const { session, end } = await this.states.checkRecord(owner, record, { tx });
    if (end) throw new PasskeyException('session_expired');
    return session;
  }

  private async checkGrant(owner: Owner, { dependsOn }: Asker, tx: Transaction): Promise<void> {
    if (dependsOn && (await this.states.whyGrantEnded(owner, dependsOn.grant, tx)))
      throw new PasskeyException(dependsOn.refusal, { status: dependsOn.status });
  }

  private open(locked: Pick<Change, 'tx' | 'account' | 'session'>, { request, actor }: Asker) {
    const { tx, account } = locked;
    const { tenant, userId } = account;
    const events: CommittedChange['events'] = [];
    const publications: (() => void)[] = [];
    const notices: (() => Promise<void>)[] = [];
    const entries: Record<string, number> = {};
    const change: Change = {
      ...locked,
      announce: async (name, details) => {
        const event = {
          tenant,
          userId,
          ...(actor && { actor }),
          ...details,
        } as PasskeyEvents[typeof name];
        events.push(name);
        publications.push(() => this.events.publish(name, event, request));
        const type = ACTIVITY_TYPES.find((each) => each === name);
        if (type) await change.record(type, (details as { passkey?: Passkey }).passkey);
      },
      record: async (type, passkey) => {
        entries[type] = (entries[type] ?? 0) + 1;
        if (entries[type] <= MAX_ENTRIES_OF_A_TYPE)
          await this.activity.record(type, account, { passkey, request, actor }, tx);
      },
      afterCommit: (notifyApp) => void notices.push(notifyApp),
    };
    const finish = async () => {
      for (const publish of publications) publish();
      this.observer?.({ owner: account, events, request, formerEmail: change.formerEmail });
      for (const notifyApp of notices) await notifyApp();
    };
    return { change, finish };
  }
}

/** For a change that app code asks for, with these options. */
export function askedBy(options: { actor?: string } | undefined, joined?: Transaction): Asker {
  if (options?.actor === undefined) return { joined };
  const fix = 'a string of 1 to 255 characters, on one line';
  return { joined, actor: checkPattern('actor', options.actor, /^[^\p{Cc}\p{Cs}]{1,255}$/u, fix) };
}

/** For a change that a key has just signed for. */
export const signedWith = ({ id }: { id: string }): Asker['dependsOn'] => ({
  grant: { keyIds: [id] },
  refusal: 'verification_failed',
  status: 403,
});
