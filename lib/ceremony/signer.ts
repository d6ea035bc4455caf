import { Injectable } from '@nestjs/common';
import type { PasskeySignals, PasskeyUsage } from '../model/answer.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import type { RelyingParty } from '../options/site.options.js';
import { AccountStore } from '../storage/account.store.js';
import type { Credential, FoundCredential } from '../storage/credential.store.js';
import { Decoys } from './decoys.js';
import type { AssertedCredentialDto } from './response.dto.js';
import { verifyAssertion, type VerifiedAssertion } from './verify-assertion.js';

export interface ExpectedSigner {
  challenge: string;
  relyingParty: RelyingParty;
  /** The user who was named beforehand, or `null` for a usernameless sign-in. */
  ownerKey: string | null;
  usages: readonly PasskeyUsage[];
}

/**
 * Establishes that a response was signed by a key that this ceremony accepts. Until the signature
 * has verified, a key that we hold and one that we do not get the same work and the same answer.
 */
@Injectable()
export class Signer {
  constructor(
    private readonly settings: Settings,
    private readonly decoys: Decoys,
    private readonly accounts: AccountStore,
  ) {}

  async verify(
    response: AssertedCredentialDto,
    found: FoundCredential | undefined,
    expected: ExpectedSigner,
  ): Promise<FoundCredential & VerifiedAssertion> {
    const { challenge, relyingParty } = expected;
    const publicKey = found?.credential.publicKey ?? this.decoys.publicKey;
    const { topOrigins } = this.settings;
    const verified = await verifyAssertion(response, publicKey, {
      ...relyingParty,
      challenge,
      topOrigins,
    }).catch((error: PasskeyException) => {
      const isUnknown = !found && error.errorCode === 'verification_failed';
      throw isUnknown ? this.unknown(response, expected) : error;
    });
    if (!found) throw this.unknown(response, expected);
    checkScope(found.credential, expected);
    await this.checkUserHandle(found.credential, response.response.userHandle, expected);
    return { ...found, ...verified };
  }

  /** `credential_unknown` makes the browser delete the key, and would tell a decoy from a real one. */
  private unknown({ id }: AssertedCredentialDto, { ownerKey, relyingParty }: ExpectedSigner) {
    if (ownerKey !== null || this.decoys.has(id)) return refusal('No key has this credential ID.');
    const unknownCredential = { rpId: relyingParty.rpId, credentialId: id };
    const signals: PasskeySignals = this.settings.deletingSignals ? { unknownCredential } : {};
    return new PasskeyException('credential_unknown', { details: { signals } });
  }

  /** The handle is not signed, so it is only ever compared: the credential ID chooses the account. */
  private async checkUserHandle(
    { userHandle, ownerKey }: Credential,
    presented: string | undefined,
    expected: ExpectedSigner,
  ): Promise<void> {
    if (presented === undefined) {
      if (expected.ownerKey === null) throw refusal('A usernameless sign-in needs a user handle.');
      return;
    }
    const isWrong =
      userHandle === null
        ? await this.accounts.isHandleOfAnother(presented, ownerKey)
        : presented !== userHandle;
    if (isWrong) throw refusal("The user handle is not this key's.");
  }
}

function checkScope(
  credential: Credential,
  { relyingParty, ownerKey, usages }: ExpectedSigner,
): void {
  if (credential.tenant !== relyingParty.tenant) throw refusal('The key is of another tenant.');
  if (ownerKey !== null && credential.ownerKey !== ownerKey)
    throw refusal('The key is of another user.');
  if (!usages.includes(credential.usage)) throw refusal('A second-factor key cannot be used here.');
}

const refusal = (reason: string) =>
  new PasskeyException('verification_failed', { cause: new Error(reason) });
