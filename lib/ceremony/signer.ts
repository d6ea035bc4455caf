import { Injectable } from '@nestjs/common';
import type { PasskeySignals, PasskeyUsage } from '../model/answer.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import type { RelyingParty } from '../options/site.options.js';
import {
  CredentialStore,
  type Credential,
  type FoundCredential,
} from '../storage/credential.store.js';
import { UserHandleStore } from '../storage/user-handle.store.js';
import { VisitorQueue } from '../storage/visitor-queue.js';
import { Decoys } from './decoys.js';
import { isSameHandle } from './same-handle.js';
import { otherReadingsOf } from './public-key.js';
import type { AssertedCredentialDto } from './response.dto.js';
import {
  verifyAssertion,
  type ExpectedAssertion,
  type VerifiedAssertion,
} from './verify-assertion.js';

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
    private readonly credentials: CredentialStore,
    private readonly handles: UserHandleStore,
    private readonly visitors: VisitorQueue,
  ) {}

  async verify(
    response: AssertedCredentialDto,
    found: FoundCredential | undefined,
    expected: ExpectedSigner,
  ): Promise<FoundCredential & VerifiedAssertion> {
    const { challenge, relyingParty } = expected;
    const publicKey = found?.credential.publicKey ?? this.decoys.publicKey;
    const { topOrigins } = this.settings;
    const verified = await verifyUnderAnyReading(response, publicKey, {
      ...relyingParty,
      challenge,
      topOrigins,
    }).catch(async (error: PasskeyException) => {
      const isUnknown = !found && error.errorCode === 'verification_failed';
      throw isUnknown ? await this.unknown(response, expected) : error;
    });
    if (!found) throw await this.unknown(response, expected);
    checkScope(found.credential, expected);
    await this.checkUserHandle(found.credential, response.response.userHandle, expected);
    const { publicKey: reading, ...facts } = verified;
    return { ...found, credential: { ...found.credential, publicKey: reading }, ...facts };
  }

  /**
   * The refusal of an ID that no row has. Only a usernameless sign-in gets `credential_unknown`:
   * with a username, that code would tell a decoy from a real key.
   */
  private async unknown({ id }: AssertedCredentialDto, { ownerKey, relyingParty }: ExpectedSigner) {
    if (ownerKey !== null || this.decoys.has(id)) return refusal('No key has this credential ID.');
    const unknownCredential = { rpId: relyingParty.rpId, credentialId: id };
    // The signal deletes the key for good, and it may be of another server that shares this RP ID.
    const mayDelete =
      this.settings.deletingSignals ??
      (await this.visitors.run(() => this.credentials.wasRemoved(id)));
    const signals: PasskeySignals = mayDelete ? { unknownCredential } : {};
    return new PasskeyException('credential_unknown', { details: { signals } });
  }

  /** The handle is not signed, so it is only ever compared: the credential ID chooses the account. */
  private async checkUserHandle(
    credential: Credential,
    presented: string | undefined,
    expected: ExpectedSigner,
  ): Promise<void> {
    if (presented === undefined) {
      if (expected.ownerKey === null) throw refusal('A usernameless sign-in needs a user handle.');
      return;
    }
    const { rpId } = expected.relyingParty;
    const isRight =
      credential.userHandle === null
        ? !(await this.handles.isAnothers({ ...credential, userHandle: presented, rpId }))
        : isSameHandle(presented, credential.userHandle);
    if (!isRight) throw wrongHandle();
  }

  /** An imported key with no handle takes the first one that comes with a verified response. */
  async learnUserHandle(
    credential: Credential,
    presented: string | undefined,
    rpId: string,
  ): Promise<Credential> {
    if (credential.userHandle !== null || presented === undefined) return credential;
    const learned = { ...credential, userHandle: presented, rpId };
    if (!(await this.handles.learn(learned))) throw wrongHandle();
    return learned;
  }
}

/** Also gives the key with the algorithm that it has signed with, which an import may not have known. */
async function verifyUnderAnyReading(
  response: AssertedCredentialDto,
  stored: string,
  expected: ExpectedAssertion,
): Promise<VerifiedAssertion & { publicKey: string }> {
  const verify = async (publicKey: string) => ({
    ...(await verifyAssertion(response, publicKey, expected)),
    publicKey,
  });
  return verify(stored).catch((error: unknown) =>
    Promise.any(otherReadingsOf(stored).map(verify)).catch(() => Promise.reject(error)),
  );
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

const wrongHandle = () => refusal("The user handle is not this key's.");
