import { Injectable } from '@nestjs/common';
import { EventPublisher } from '../events/event-publisher.js';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyUsage } from '../model/answer.types.js';
import { attestationRefusal } from '../model/attestation-refusal.js';
import type { PasskeyRequestChallenge } from '../model/challenge.types.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException, withStatus } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import {
  CredentialStore,
  type Credential,
  type FoundCredential,
} from '../storage/credential.store.js';
import { ownerKeyOf, type Owner } from '../storage/keys.js';
import { VisitorQueue } from '../storage/visitor-queue.js';
import { CeremonyStates, type AssertionPurpose } from './ceremony-state.js';
import { Counter } from './counter.js';
import { descriptorsOf } from './descriptors.js';
import { RefusalTrail, type SignedResponse } from './refusal-trail.js';
import { FinishAssertionDto } from './response.dto.js';
import { Signer } from './signer.js';
import type { VerifiedAssertion } from './verify-assertion.js';

interface Terms<Flow> {
  /**
   * A hash of the user, so that the sealed ceremony's length says nothing about them. `null` if no
   * user was named.
   */
  ownerKey: string | null;
  flow: Flow;
}

interface Beginning {
  owner: Owner | null;
  allow: Pick<Credential, 'credentialId' | 'transports' | 'usage'>[];
  flow?: object;
  /** In place of a random challenge. It must cover a fresh nonce. */
  challenge?: Uint8Array;
}

interface Finishing<Flow, Checked> {
  usages: readonly PasskeyUsage[];
  /** The signed-in user, where there is one. The ceremony must have been begun for them. */
  owner?: Owner;
  /** The flow's own checks. They run once the signature has verified, before anything is written. */
  check?(found: FoundCredential, flow: Flow): Promise<Checked>;
}

export interface Assertion<Checked> extends FoundCredential, VerifiedAssertion {
  rpId: string;
  input: FinishAssertionDto;
  checked: Checked;
}

/** A refused sign-in is a 401. A refusal of someone who is signed in is a 403. */
const REFUSAL_STATUS = {
  authentication: 401,
  'second-factor': 401,
  reauthentication: 403,
  approval: 403,
};

const isRefusal = (error: unknown): error is PasskeyException =>
  error instanceof PasskeyException &&
  error.errorCode !== 'invalid_request' &&
  error.getStatus() < 500;

/** The one path by which any flow has a credential sign. */
@Injectable()
export class AssertionCeremony {
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly states: CeremonyStates,
    private readonly credentials: CredentialStore,
    private readonly signer: Signer,
    private readonly counter: Counter,
    private readonly refusals: RefusalTrail,
    private readonly events: EventPublisher,
    private readonly visitors: VisitorQueue,
  ) {}

  async begin(
    purpose: AssertionPurpose,
    request: PasskeyRequest,
    { owner, allow, flow, challenge: bytes }: Beginning,
  ): Promise<PasskeyRequestChallenge> {
    // With an empty list the browser would offer every passkey that it has for the site.
    if (owner && allow.length === 0) {
      throw new PasskeyException('passkey_not_found', { message: 'The user has no key for this.' });
    }
    const relyingParty = await this.relyingParties.of(request);
    const { hints, extensions } = await this.settings.authentication(request);
    const terms: Terms<unknown> = { ownerKey: owner && ownerKeyOf(owner), flow };
    const { ceremony, challenge } = await this.states.begin(purpose, relyingParty, terms, bytes);
    const wanted = new Set(allow.map(({ usage }) => this.userVerificationFor(purpose, usage)));
    const [only = this.settings.userVerification] = wanted;
    const publicKey: PasskeyRequestChallenge['publicKey'] = {
      rpId: relyingParty.rpId,
      challenge,
      timeout: this.settings.ceremonyTtlMs,
      allowCredentials: descriptorsOf(allow),
      userVerification: wanted.size > 1 ? 'preferred' : only,
      hints,
      extensions,
    };
    return { ceremony, publicKey };
  }

  async finish<Flow, Checked>(
    purpose: AssertionPurpose,
    request: PasskeyRequest,
    body: unknown,
    { usages, owner, check }: Finishing<Flow, Checked>,
  ): Promise<Assertion<Checked>> {
    const { tenant } = await this.relyingParties.of(request);
    let found: FoundCredential | undefined;
    let verified: SignedResponse | undefined;
    try {
      const { input, ceremony, relyingParty } = await this.states.open<
        Terms<Flow>,
        FinishAssertionDto
      >(purpose, FinishAssertionDto, body, request);
      const response = input.credential;
      const { challenge, rpId, terms } = ceremony;
      const { ownerKey } = terms;
      if (owner && ownerKey !== ownerKeyOf(owner)) throw new PasskeyException('ceremony_invalid');

      const find = () => this.credentials.find(response.id);
      found = await (owner ? find() : this.visitors.run(find));
      const expected = { challenge, relyingParty, ownerKey, usages };
      const signed = await this.signer.verify(response, found, expected);
      const { credential: stored, counter, userVerified, backupEligible, backedUp } = signed;
      verified = { passkey: stored, ceremony, hasSpent: false };
      if (this.userVerificationFor(purpose, stored.usage) === 'required' && !userVerified) {
        throw new PasskeyException('user_verification_required');
      }
      this.checkStillDeviceBound(stored, signed);
      const checked = (await check?.(signed, terms.flow)) as Checked;

      const use = { counter, userVerified, backupEligible, backedUp, rpId, lastUsedAt: Date.now() };
      const used = await this.counter.record(verified, use, request);
      const { userHandle } = response.response;
      const credential = await this.signer.learnUserHandle(used, userHandle, rpId);
      return { ...signed, credential, rpId, input, checked };
    } catch (error) {
      if (!isRefusal(error)) throw error;
      const { errorCode } = error;
      const userId = found?.credential.tenant === tenant ? found.credential.userId : undefined;
      const event = { tenant, userId, purpose, errorCode };
      this.events.publish('passkey.authentication_failed', event, request);
      if (verified) await this.refusals.record(verified, request);
      throw error.getStatus() === 400 ? withStatus(error, REFUSAL_STATUS[purpose]) : error;
    }
  }

  /** A key that an attestation policy let in as device-bound must stay so. */
  private checkStillDeviceBound(stored: Credential, now: VerifiedAssertion): void {
    const wasBound = stored.attestation !== null && !stored.backupEligible;
    if (this.settings.attestation?.deviceBoundOnly && wasBound && now.backupEligible) {
      throw attestationRefusal('not_device_bound');
    }
  }

  /** One rule for the options that we send and for the check that we make. */
  private userVerificationFor(
    purpose: AssertionPurpose,
    usage: PasskeyUsage,
  ): Settings['userVerification'] {
    if (purpose === 'approval') return 'required';
    const isSecondFactor = purpose === 'second-factor' || usage === 'second-factor';
    return isSecondFactor ? 'discouraged' : this.settings.userVerification;
  }
}
