import { Injectable } from '@nestjs/common';
import { AccountChanges, askedBy, type Asker } from '../../../account/change.js';
import { checkPublicKey, isSameKey } from '../../../ceremony/public-key.js';
import { NO_AAGUID } from '../../../model/aaguid.js';
import type { Passkey } from '../../../model/answer.types.js';
import { ConfigurationError } from '../../../model/configuration.error.js';
import { invalidField, PasskeyException } from '../../../model/passkey.exception.js';
import type { PasskeyChangeScope } from '../../../model/scope.types.js';
import { checkBoolean } from '../../../options/checks.js';
import { Settings } from '../../../options/settings.js';
import { AccountStore } from '../../../storage/account.store.js';
import {
  CredentialStore,
  newCredential,
  type Credential,
  type NewCredential,
} from '../../../storage/credential.store.js';
import type { Transaction } from '../../../storage/database.js';
import { ownerKeyOf, type Owner } from '../../../storage/keys.js';
import { defaultName, toPasskey } from '../../../storage/passkey-view.js';
import { UserHandleStore } from '../../../storage/user-handle.store.js';
import { Owners } from '../../../users/owners.js';
import { UserDirectory } from '../../../users/user-directory.js';
import { toUserId } from './cells.js';
import { correctionOf } from './correction.js';
import { parseImport, type ImportDto, type PasskeyImport } from './import.dto.js';

export interface PasskeyImported {
  passkey: Passkey;
  /** False if the user had this key already. */
  created: boolean;
  /** The user had this key already, had not used it here, and this row has corrected it. */
  updated: boolean;
}

export interface ImportScope extends PasskeyChangeScope {
  /** Answers or refuses as the import would, and stores nothing. */
  dryRun?: boolean;
}

/** One row on its way in. */
interface Import {
  owner: Owner;
  row: ImportDto;
  key: NewCredential;
  asker: Asker;
  isDry: boolean;
}

/** Takes in keys that another system registered. No limit, policy or event applies to them. */
@Injectable()
export class Importer {
  constructor(
    private readonly settings: Settings,
    private readonly owners: Owners,
    private readonly users: UserDirectory,
    private readonly accounts: AccountStore,
    private readonly changes: AccountChanges,
    private readonly credentials: CredentialStore,
    private readonly handles: UserHandleStore,
  ) {}

  async import(
    given: PasskeyImport,
    scope?: ImportScope,
    joined?: Transaction,
  ): Promise<PasskeyImported> {
    const owner = this.owners.of(toUserId(given?.userId), scope);
    const row = parseImport(given);
    const key = toCredential(row, this.settings);
    const asker = { ...askedBy(scope, joined), refuseIfHeld: true };
    const one = { owner, row, key, asker, isDry: isDryRun(scope) };
    await this.checkCanSignIn({ ...key, rpId: row.rpId ?? null });
    await this.users.require(owner, joined);
    const stored = await this.findSame(one);
    return stored ? this.correct(stored, one) : this.add(one);
  }

  private async add(one: Import): Promise<PasskeyImported> {
    const { owner, key, asker } = one;
    // Checked again under the lock. This first check keeps a refused row from creating an account.
    await this.checkHandle(one);
    if (one.isDry) {
      await this.checkNotHeld(one);
      await this.checkNotLost(one, asker.joined);
      return { passkey: toPasskey(newCredential(owner, key)), created: true, updated: false };
    }
    const creating = { ...asker, mayCreateAccount: true };
    const added = await this.changes.run(owner, creating, async ({ tx, record }) => {
      await this.checkNotLost(one, tx);
      const stored = await this.handles.addKey(owner, key, tx);
      if (stored === 'handle_taken') throw anothersHandle();
      if (stored === 'id_taken') return undefined;
      await record('passkey.imported', stored);
      return stored;
    });
    if (added) return { passkey: toPasskey(added), created: true, updated: false };
    const raced = await this.findSame(one);
    if (!raced) throw new PasskeyException('credential_exists');
    return { passkey: toPasskey(raced), created: false, updated: false };
  }

  private async correct(stored: Credential, one: Import): Promise<PasskeyImported> {
    const { owner, row, key, asker } = one;
    const account = await this.accounts.find(owner, asker.joined);
    const fields = account ? correctionOf(stored, account, row, key) : {};
    let updated = Object.keys(fields).length > 0;
    if (updated && one.isDry) {
      await this.checkHandle(one);
      await this.checkNotHeld(one);
    } else if (updated) {
      updated = await this.changes.run(owner, asker, async ({ tx }) => {
        const { userHandle } = fields;
        if (userHandle && !(await this.handles.claim({ ...stored, userHandle }, tx)))
          throw anothersHandle();
        return this.credentials.correct(stored, fields, tx);
      });
    }
    return { passkey: toPasskey({ ...stored, ...(updated && fields) }), created: false, updated };
  }

  private async checkHandle({ owner, row, asker }: Import): Promise<void> {
    const { userHandle, rpId = null } = row;
    if (userHandle && (await this.handles.isAnothers({ ...owner, userHandle, rpId }, asker.joined)))
      throw anothersHandle();
  }

  private async checkNotHeld({ owner, asker }: Import): Promise<void> {
    if ((await this.accounts.find(owner, asker.joined))?.heldAt)
      throw new PasskeyException('account_held');
  }

  /** The old system still lists a key that a reset here has taken from an intruder. */
  private async checkNotLost({ owner, key }: Import, tx?: Transaction): Promise<void> {
    if (!(await this.credentials.wasRemoved(key.credentialId, owner, tx))) return;
    const message = 'This key was deleted here, and an import does not bring it back.';
    throw new PasskeyException('credential_exists', { message });
  }

  private async checkCanSignIn(key: NewCredential): Promise<void> {
    const { usages, relyingParty } = this.settings;
    if (!usages.includes(key.usage)) {
      throw invalidField('usage', `is '${key.usage}', which is not in the \`usages\` option`);
    }
    if (key.rpId && typeof relyingParty !== 'function' && key.rpId !== relyingParty.rpId) {
      throw invalidField('rpId', `must be ${relyingParty.rpId}: a key works only for its own`);
    }
    // Not held to `algorithms`, which is for new keys.
    await checkPublicKey(Uint8Array.from(Buffer.from(key.publicKey, 'base64url'))).catch(
      ({ cause }: PasskeyException) => {
        const message = 'publicKey is not a key that can be verified here';
        const details = { field: 'publicKey' };
        throw new PasskeyException('algorithm_unsupported', { message, details, cause });
      },
    );
  }

  private async findSame({ owner, key, asker }: Import): Promise<Credential | undefined> {
    const stored = (await this.credentials.find(key.credentialId, asker.joined))?.credential;
    if (!stored) return undefined;
    const isOwn = stored.ownerKey === ownerKeyOf(owner);
    if (isOwn && isSameKey(stored.publicKey, key.publicKey)) return stored;
    const message = `This credential ID is registered ${isOwn ? 'with another public key' : 'to another user'}.`;
    throw new PasskeyException('credential_exists', { message });
  }
}

/** A misspelt option would store what was only meant to be tried. */
function isDryRun(scope?: ImportScope): boolean {
  const misspelt = Object.keys(scope ?? {}).find((key) => key !== 'dryRun' && /dry/i.test(key));
  if (misspelt) throw new ConfigurationError(misspelt, 'is not an option. Did you mean `dryRun`?');
  return checkBoolean('dryRun', scope?.dryRun ?? false);
}

const anothersHandle = () => invalidField('userHandle', 'belongs to another user');

function toCredential(row: ImportDto, { defaultUsage }: Settings): NewCredential {
  const { usage = defaultUsage, aaguid = NO_AAGUID, backedUp, backupEligible = backedUp } = row;
  return {
    ...row,
    usage,
    aaguid,
    name: row.name ?? defaultName(aaguid, usage),
    counter: row.counter ?? 0,
    // A key that has both is known to have signed in here. Its first sign-in brings the RP ID back.
    rpId: row.lastUsedAt ? null : (row.rpId ?? null),
    userHandle: row.userHandle ?? null,
    backupEligible: Boolean(backupEligible),
    backedUp: Boolean(backedUp),
    awaitsFlags: backupEligible === undefined,
    awaitsVerification: false,
    vouchedAt: null,
    attestation: null,
    createdAt: row.createdAt ?? Date.now(),
    lastUsedAt: row.lastUsedAt ?? null,
  };
}
