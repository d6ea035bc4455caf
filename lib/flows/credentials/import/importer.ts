import { Injectable } from '@nestjs/common';
import { AccountChanges, askedBy } from '../../../account/change.js';
import { checkPublicKey } from '../../../ceremony/public-key.js';
import type { Passkey } from '../../../model/answer.types.js';
import { invalidField, PasskeyException } from '../../../model/passkey.exception.js';
import type { PasskeyChangeScope } from '../../../model/scope.types.js';
import { Settings } from '../../../options/settings.js';
import {
  CredentialStore,
  type Credential,
  type NewCredential,
} from '../../../storage/credential.store.js';
import type { Transaction } from '../../../storage/database.js';
import { ownerKeyOf, type Owner } from '../../../storage/keys.js';
import { defaultName, toPasskey } from '../../../storage/passkey-view.js';
import { UserHandleStore } from '../../../storage/user-handle.store.js';
import { Owners } from '../../../users/owners.js';
import { UserDirectory } from '../../../users/user-directory.js';
import { parseImport, type PasskeyImport } from './import.dto.js';

export interface PasskeyImported {
  passkey: Passkey;
  /** False if the user had this key already. */
  created: boolean;
}

/** Takes in keys that another system registered. No limit, policy or event applies to them. */
@Injectable()
export class Importer {
  constructor(
    private readonly settings: Settings,
    private readonly owners: Owners,
    private readonly users: UserDirectory,
    private readonly changes: AccountChanges,
    private readonly credentials: CredentialStore,
    private readonly handles: UserHandleStore,
  ) {}

  async import(
    row: PasskeyImport,
    scope?: PasskeyChangeScope,
    joined?: Transaction,
  ): Promise<PasskeyImported> {
    // A row with no user is a bad row, and not a mistake in the calling code.
    const owner = this.owners.of(row?.userId ?? '', scope);
    const key = toCredential(row, this.settings);
    await this.checkCanSignIn(key);
    await this.users.require(owner, joined);
    const existing = await this.findSame(key, owner, joined);
    if (existing) return existing;

    const filing = key.userHandle && { ...owner, userHandle: key.userHandle, rpId: key.rpId };
    // Checked again under the lock. This first check keeps a refused row from creating an account.
    if (filing && (await this.handles.isAnothers(filing, joined))) throw anothersHandle();
    const asker = { ...askedBy(scope, joined), refuseIfHeld: true, mayCreateAccount: true };
    const added = await this.changes.run(owner, asker, async ({ tx, record }) => {
      // The old system still lists a key that a reset here has taken from an intruder.
      if (await this.credentials.wasRemoved(key.credentialId, owner, tx)) throw removedHere();
      const stored = await this.handles.addKey(owner, key, tx);
      if (stored === 'handle_taken') throw anothersHandle();
      if (stored === 'id_taken') return undefined;
      await record('passkey.imported', stored);
      return stored;
    });
    if (added) return { passkey: toPasskey(added), created: true };
    const raced = await this.findSame(key, owner, joined);
    if (!raced) throw new PasskeyException('credential_exists');
    return raced;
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
        const message = 'publicKey is not a COSE key or P-256 point that can be verified here';
        const details = { field: 'publicKey' };
        throw new PasskeyException('algorithm_unsupported', { message, details, cause });
      },
    );
  }

  private async findSame(
    key: NewCredential,
    owner: Owner,
    tx?: Transaction,
  ): Promise<PasskeyImported | undefined> {
    const stored = (await this.credentials.find(key.credentialId, tx))?.credential;
    if (!stored) return undefined;
    const isOwn = stored.ownerKey === ownerKeyOf(owner);
    if (isOwn && stored.publicKey === key.publicKey) {
      return { passkey: toPasskey(await this.withFlagsRedone(stored, key, tx)), created: false };
    }
    const message = `This credential ID is registered ${isOwn ? 'with another public key' : 'to another user'}.`;
    throw new PasskeyException('credential_exists', { message });
  }

  /**
   * Format 1 stored unknown backup flags as false, which locks out a synced key whose counter has
   * gone back to 0. Importing such a key again mends that, until it has been used here.
   */
  private async withFlagsRedone(
    stored: Credential,
    key: NewCredential,
    tx?: Transaction,
  ): Promise<Credential> {
    const mayBeGuess = stored.awaitsFlags === null && !stored.backupEligible && !stored.attestation;
    const isUnused = stored.lastUsedAt === null || stored.lastUsedAt === key.lastUsedAt;
    if (!mayBeGuess || !isUnused || !(await this.credentials.redoFlags(stored, key, tx)))
      return stored;
    return { ...stored, backupEligible: key.backupEligible, backedUp: key.backedUp };
  }
}

const removedHere = () =>
  new PasskeyException('credential_exists', {
    message: 'This key was deleted here, and an import does not bring it back.',
  });

const anothersHandle = () => invalidField('userHandle', 'belongs to another user');

function toCredential(row: PasskeyImport, { defaultUsage }: Settings): NewCredential {
  const { usage = defaultUsage, backedUp, backupEligible = backedUp, ...known } = parseImport(row);
  return {
    ...known,
    usage,
    name: known.name ?? defaultName(known.aaguid, usage),
    rpId: known.rpId?.toLowerCase() ?? null,
    userHandle: known.userHandle ?? null,
    backupEligible: Boolean(backupEligible),
    backedUp: Boolean(backedUp),
    awaitsFlags: backupEligible === undefined,
    awaitsVerification: false,
    vouchedAt: null,
    attestation: null,
    lastUsedAt: known.lastUsedAt ?? null,
  };
}
