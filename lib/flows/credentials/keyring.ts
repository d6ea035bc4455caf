import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../../events/event-publisher.js';
import { parseInput } from '../../input/parse-input.js';
import type { Passkey } from '../../model/answer.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { Revocation } from '../../sessions/revocation.js';
import { SessionJudge } from '../../sessions/session-judge.js';
import type { PasskeySession } from '../../sessions/sessions.port.js';
import { AccountStore } from '../../storage/account.store.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { ApprovalStore } from '../../storage/approval.store.js';
import { CredentialStore, type Credential } from '../../storage/credential.store.js';
import { Database, type Transaction } from '../../storage/database.js';
import type { KeptSession } from '../../storage/tables/account.table.js';
import type { Owner } from '../../storage/keys.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { RenamePasskeyDto } from './credentials.dto.js';

interface Removal {
  mayRemoveLast: boolean;
  /** The session that asks. It goes on, even if this passkey started it. */
  session?: PasskeySession;
  /** Runs in the same transaction. */
  spendProof?: (tx: Transaction) => Promise<void>;
  /** The keys that the caller's own rule was judged on. */
  expected?: Credential[];
  request?: PasskeyRequest;
}

/** Renames and deletes a user's keys, for the routes and for `PasskeyService` alike. */
@Injectable()
export class Keyring {
  constructor(
    private readonly settings: Settings,
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
    private readonly approvals: ApprovalStore,
    private readonly revocation: Revocation,
    private readonly judge: SessionJudge,
    private readonly activity: ActivityStore,
    private readonly events: EventPublisher,
  ) {}

  async rename(
    { tenant, userId }: Owner,
    id: string,
    body: unknown,
    request?: PasskeyRequest,
  ): Promise<Passkey> {
    const { name } = parseInput(RenamePasskeyDto, body);
    const credential = pick(await this.credentials.list({ tenant, userId }), id);
    const passkey = toPasskey({ ...credential, name });
    await this.accounts.changeIfThere(credential, async (tx) => {
      await this.credentials.rename(credential, name, tx);
      await this.activity.record('passkey.renamed', credential, { passkey, request }, tx);
    });
    this.events.publish('passkey.renamed', { tenant, userId, passkey }, request);
    return passkey;
  }

  /** Resolves to `undefined`, having changed nothing, if the user's keys are not those `expected`. */
  async remove(
    owner: Owner,
    id: string,
    { mayRemoveLast, session, spendProof, expected, request }: Removal,
  ): Promise<Passkey | undefined> {
    // A user with no keys has no account to lock.
    pick(await this.credentials.list(owner), id);
    const removal = await this.db.transaction(async (tx) => {
      // Without the lock, two deletes would each see the other's passkey, and both succeed.
      const account = await (session
        ? this.judge.lockFor(session, tx)
        : this.accounts.lock(owner, tx));
      const all = await this.credentials.list(owner, tx);
      const credential = pick(all, id);
      if (expected && idsOf(expected) !== idsOf(all)) return undefined;
      const remaining = all.filter((other) => other !== credential);
      if (!mayRemoveLast && credential === this.lastWayIn(all)) throw lastPasskey(remaining);
      await spendProof?.(tx);
      await this.credentials.remove(credential, tx);
      await this.approvals.expireConfirmedBy(credential, tx);
      await this.activity.record('passkey.deleted', owner, { passkey: credential, request }, tx);
      // Only the session that asks outlives its passkey. A thief who swapped keys and deleted the
      // first would otherwise keep a session that deleting the second does not end.
      await this.accounts.keepSession(account, orphaned(session, remaining), tx);
      return { passkey: toPasskey(credential), keptBefore: account.keptSession };
    });
    if (!removal) return undefined;
    const { passkey, keptBefore } = removal;
    this.events.publish(
      'passkey.deleted',
      { tenant: owner.tenant, userId: owner.userId, passkey },
      request,
    );
    const passkeyIds = keptBefore ? [keptBefore.passkeyId, id] : [id];
    await this.revocation.tellPortOfKeys(owner, passkeyIds, { except: session });
    return passkey;
  }

  /** The one key without which these keys would leave the user no way in. */
  lastWayIn(all: Credential[]): Credential | undefined {
    const passkeys = all.filter(({ usage }) => usage === 'passkey');
    if (passkeys.length === 1) return passkeys[0];
    // A key from an automatic upgrade may turn out unable to verify the user.
    const proven = passkeys.filter(({ awaitsVerification }) => !awaitsVerification);
    const mustVerify = this.settings.userVerification === 'required';
    return mustVerify && proven.length === 1 ? proven[0] : undefined;
  }
}

function lastPasskey(remaining: Credential[]): PasskeyException {
  const message = 'This is the last passkey that is known to work. Sign in with another one first.';
  const hasUnproven = remaining.some(({ usage }) => usage === 'passkey');
  return new PasskeyException('last_passkey', hasUnproven ? { message } : {});
}

/** Looks only among the user's own, so another user's passkey is a 404. */
function pick(own: Credential[], id: string): Credential {
  const credential = own.find((candidate) => candidate.id === id);
  if (!credential) throw new PasskeyException('passkey_not_found');
  return credential;
}

function orphaned(
  session: PasskeySession | undefined,
  remaining: Credential[],
): KeptSession | null {
  if (!session?.passkeyId || remaining.some(({ id }) => id === session.passkeyId)) return null;
  return { passkeyId: session.passkeyId, authenticatedAt: session.authenticatedAt.getTime() };
}

const idsOf = (keys: Credential[]): string =>
  keys
    .map(({ id }) => id)
    .toSorted()
    .join();
