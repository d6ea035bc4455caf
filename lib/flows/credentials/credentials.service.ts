import { Injectable } from '@nestjs/common';
import { AccountChanges, type Asker, type Change } from '../../account/change.js';
import { grantFrom, grantToStore, type StoredGrant } from '../../account/stored-grant.js';
import { vouchedAtOf } from '../../account/vouching.js';
import { CreationCeremony } from '../../ceremony/creation.ceremony.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { parseInput } from '../../input/parse-input.js';
import type { Passkey, PasskeySignals } from '../../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../../model/challenge.types.js';
import type { PasskeyRequest } from '../../model/http.types.js';
import { invalidField, PasskeyException } from '../../model/passkey.exception.js';
import { Settings } from '../../options/settings.js';
import { SessionReader } from '../../sessions/session-reader.js';
import { AccountStore } from '../../storage/account.store.js';
import { CredentialStore } from '../../storage/credential.store.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { Signals } from '../../users/signals.js';
import { UserDirectory } from '../../users/user-directory.js';
import { RecentProof } from '../reauthentication/recent-proof.js';
import { BeginAdditionDto } from './credentials.dto.js';
import { Keyring } from './keyring.js';

interface Addition {
  userId: string;
  /** Its grant. Absent from a ceremony that an instance of format 1 began. */
  grounds?: StoredGrant;
  /** Absent from a ceremony that an instance of format 1 or 2 began. */
  vouchedAt?: number | null;
}

/** A deletion is tried again only when another request has just changed the user's keys. */
const MAX_REMOVAL_ROUNDS = 64;

/**
 * The signed-in user's own keys, for a controller of your own. Each call checks the session, and the
 * recent sign-in where one is needed. To act on any user from app code, use `PasskeyService`.
 */
@Injectable()
export class PasskeyCredentialsService {
  /** @internal */
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly reader: SessionReader,
    private readonly recentProof: RecentProof,
    private readonly changes: AccountChanges,
    private readonly creation: CreationCeremony,
    private readonly signals: Signals,
    private readonly keyring: Keyring,
    private readonly users: UserDirectory,
    private readonly accounts: AccountStore,
    private readonly credentials: CredentialStore,
  ) {}

  async list(
    request: PasskeyRequest,
  ): Promise<{ passkeys: Passkey[]; signals: PasskeySignals; lastWayIn?: string }> {
    const current = await this.reader.require(request);
    const { rpId } = await this.relyingParties.of(request);
    const all = await this.credentials.list(current);
    const account = await this.accounts.find(current);
    const signals = this.signals.forUser([rpId], current.described, all, account?.userHandle);
    const last = this.keyring.lastWayIn(all);
    const mustStay = last && !(await this.users.hasOtherSignIn(current));
    return { passkeys: all.map(toPasskey), signals, ...(mustStay && { lastWayIn: last.id }) };
  }

  async beginAdd(body: unknown, request: PasskeyRequest): Promise<PasskeyCreationChallenge> {
    const current = await this.reader.require(request);
    const {
      attachment,
      conditional,
      usage = this.settings.defaultUsage,
    } = parseInput(BeginAdditionDto, body);
    const { usages } = this.settings;
    if (!usages.includes(usage))
      throw invalidField('usage', `must be one of: ${usages.join(', ')}`);
    if (conditional && usage !== 'passkey')
      throw invalidField('conditional', 'is only for passkeys');

    await this.users.requireConfirmed(current);
    const { session, spendProof } = await this.recentProof.askerOf(request);
    const exclude = await this.credentials.list(current);
    this.creation.checkRoom(exclude);
    await spendProof();
    const account = await this.accounts.ensure(current);
    const { userId } = current;
    const grounds = grantToStore(session, account, [session.reauthenticatedWith]);
    return this.creation.begin('addition', request, {
      user: current.described,
      userHandle: account.userHandle,
      usage,
      exclude,
      attachment,
      conditional,
      flow: { userId, grounds, vouchedAt: vouchedAtOf(session, exclude) } satisfies Addition,
    });
  }

  async finishAdd(body: unknown, request: PasskeyRequest): Promise<Passkey> {
    const current = await this.reader.require(request);
    const { session, userId } = current;
    const creation = await this.creation.verify<Addition>('addition', request, body);
    if (creation.flow.userId !== userId) throw new PasskeyException('ceremony_invalid');
    await this.users.requireConfirmed(current).catch(creation.refuse);
    const { grounds, vouchedAt = Date.now() } = creation.flow;
    const asker: Asker = {
      session,
      request,
      spendProof: creation.spend,
      // The session that began the ceremony may be another than the one that finishes it.
      dependsOn: grounds && { grant: grantFrom(grounds), refusal: 'ceremony_invalid' },
    };
    const add = async ({ account, tx, announce }: Change) => {
      const passkey = await creation.store(account, tx, { vouchedAt });
      await announce('passkey.added', { passkey });
      return passkey;
    };
    return this.changes.run(session, asker, add).catch(creation.refuse);
  }

  async rename(id: string, body: unknown, request: PasskeyRequest): Promise<Passkey> {
    return this.keyring.rename(await this.reader.require(request), id, body, { request });
  }

  /**
   * Resolves to the key that is now gone. `check` may refuse by throwing. It runs again if the user's
   * keys change before the deletion, so a rule such as "keep one key" holds when requests race.
   */
  async remove(
    id: string,
    request: PasskeyRequest,
    check?: () => void | Promise<void>,
  ): Promise<Passkey> {
    const current = await this.reader.require(request);
    for (let round = 0; round < MAX_REMOVAL_ROUNDS; round++) {
      const expected = check && (await this.credentials.list(current));
      await check?.();
      const asker = await this.recentProof.askerOf(request);
      const mayRemoveLast = await this.users.hasOtherSignIn(current);
      const removed = await this.keyring.remove(current, id, { asker, mayRemoveLast, expected });
      if (removed) return removed;
    }
    throw new PasskeyException('store_unavailable');
  }
}
