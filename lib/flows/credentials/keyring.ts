import { Injectable } from '@nestjs/common';
import { AccountStates } from '../../account/account-states.js';
import { AccountChanges, type Asker, type Change } from '../../account/change.js';
import { Endings } from '../../account/endings.js';
import { parseInput } from '../../input/parse-input.js';
import type { Passkey, PasskeyUsage } from '../../model/answer.types.js';
import { USAGES } from '../../model/choices.js';
import { PasskeyException } from '../../model/passkey.exception.js';
import type { PasskeySession } from '../../model/session.types.js';
import { checkChoice } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { CredentialStore, type Credential } from '../../storage/credential.store.js';
import type { Transaction } from '../../storage/database.js';
import type { Owner } from '../../storage/keys.js';
import { toPasskey } from '../../storage/passkey-view.js';
import { UserDirectory } from '../../users/user-directory.js';
import { RenamePasskeyDto } from './credentials.dto.js';

interface Removal {
  mayRemoveLast: boolean;
  asker: Asker & { session?: PasskeySession };
  /** The keys that were there when the app's own rule allowed the deletion. */
  expected?: Credential[];
}

/** Rolls a deletion back, so that its proof is still good for the next try. */
class KeysChanged extends PasskeyException {}

/** Lists, renames and deletes a user's keys, for the routes and for `PasskeyService` alike. */
@Injectable()
export class Keyring {
  constructor(
    private readonly settings: Settings,
    private readonly changes: AccountChanges,
    private readonly endings: Endings,
    private readonly users: UserDirectory,
    private readonly states: AccountStates,
    private readonly credentials: CredentialStore,
  ) {}

  async list(owner: Owner, tx?: Transaction): Promise<Passkey[]> {
    await this.users.checkNotReused(owner, tx);
    return (await this.credentials.list(owner, tx)).map(toPasskey);
  }

  /** For `hasPasskeys`. */
  async isHeldOrHasKey(owner: Owner, usage: PasskeyUsage | undefined, tx?: Transaction) {
    const wanted = usage === undefined ? USAGES : [checkChoice('hasPasskeys.usage', usage, USAGES)];
    // For an id that names nobody, `false` would skip the second factor.
    return this.states.isHeldOrHasKey(await this.users.require(owner, tx), wanted, tx);
  }

  async rename(owner: Owner, id: string, body: unknown, asker: Asker): Promise<Passkey> {
    const { name } = parseInput(RenamePasskeyDto, body);
    const credential = pick(await this.credentials.list(owner), id);
    const passkey = toPasskey({ ...credential, name });
    await this.changes.runIfThere(owner, asker, async ({ tx, announce }) => {
      await this.credentials.rename(credential, name, tx);
      await announce('passkey.renamed', { passkey });
    });
    return passkey;
  }

  /** Resolves to `undefined`, having changed nothing, if the user's keys are not those `expected`. */
  async remove(
    owner: Owner,
    id: string,
    { mayRemoveLast, asker, expected }: Removal,
  ): Promise<Passkey | undefined> {
    // A user with no keys may have no account either, and must hear `passkey_not_found`.
    pick(await this.credentials.list(owner), id);
    const remove = async (change: Change) => {
      // Read under the lock, or two deletes would each see the other's passkey, and both succeed.
      const all = await this.credentials.list(owner, change.tx);
      const key = pick(all, id);
      if (expected && idsOf(expected) !== idsOf(all)) throw new KeysChanged('store_unavailable');
      const others = all.filter((other) => other !== key);
      if (!mayRemoveLast && key === this.lastWayIn(all)) throw lastPasskey(others);
      await this.endings.deleteKey(change, key, others, asker.session);
      return toPasskey(key);
    };
    return this.changes.run(owner, asker, remove).catch((error: unknown) => {
      if (error instanceof KeysChanged) return undefined;
      throw error;
    });
  }

  /** For `deletePasskey`. */
  async removeForApp(owner: Owner, id: string, force: unknown, { actor }: Asker): Promise<void> {
    const known = force === true ? undefined : await this.users.find(owner);
    const mayRemoveLast = !known || (await this.users.hasOtherSignIn(known));
    await this.remove(owner, id, { mayRemoveLast, asker: { actor } });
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

function lastPasskey(others: Credential[]): PasskeyException {
  const message = 'This is the last passkey that is known to work. Sign in with another one first.';
  const hasUnproven = others.some(({ usage }) => usage === 'passkey');
  return new PasskeyException('last_passkey', hasUnproven ? { message } : {});
}

/** Looks only among the user's own, so another user's passkey is a 404. */
function pick(own: Credential[], id: string): Credential {
  const credential = own.find((candidate) => candidate.id === id);
  if (!credential) throw new PasskeyException('passkey_not_found');
  return credential;
}

const idsOf = (keys: Credential[]): string =>
  keys
    .map(({ id }) => id)
    .toSorted()
    .join();
