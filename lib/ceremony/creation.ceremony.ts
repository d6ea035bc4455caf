import { Injectable } from '@nestjs/common';
import { AttestationPolicy } from '../attestation/attestation-policy.js';
import { RelyingParties } from '../http/relying-parties.js';
import { parseInput } from '../input/parse-input.js';
import type { Passkey, PasskeyDelivery, PasskeyUsage } from '../model/answer.types.js';
import type { PasskeyCreationChallenge } from '../model/challenge.types.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { PasskeyAttachment } from '../options/ceremony.options.js';
import { Settings } from '../options/settings.js';
import { CredentialStore, type Credential } from '../storage/credential.store.js';
import type { Transaction } from '../storage/database.js';
import type { Owner } from '../storage/keys.js';
import { defaultName, toPasskey } from '../storage/passkey-view.js';
import { CeremonyStates, type CreationPurpose } from './ceremony-state.js';
import { Decoys } from './decoys.js';
import { descriptorsOf } from './descriptors.js';
import { checkAlgorithms } from './public-key.js';
import { RefusedKeys } from './refused-keys.js';
import { FinishCreationDto } from './response.dto.js';
import { verifyCreation } from './verify-creation.js';

interface Terms<Flow> {
  userHandle: string;
  usage: PasskeyUsage;
  /** The browser may create the key without asking, so it need not report presence or verification. */
  conditional: boolean;
  /** The flow's own state. */
  flow: Flow;
}

interface Beginning extends Omit<Terms<object>, 'conditional'> {
  user: { username: string; displayName: string };
  exclude: Credential[];
  attachment?: PasskeyAttachment;
  conditional?: boolean;
}

interface StoreOptions extends Pick<Credential, 'vouchedAt'> {
  beyondLimit?: boolean;
}

/** A verified response. Nothing is written until `spend` and `store`, in one transaction. */
export interface Creation<Flow> extends Terms<Flow> {
  tenant: string;
  rpId: string;
  userVerified: boolean;
  delivery: PasskeyDelivery;
  /** Spends the challenge. */
  spend(tx: Transaction): Promise<void>;
  /** Stores the key for an owner, whose account `tx` has created or locked. */
  store(owner: Owner, tx: Transaction, options: StoreOptions): Promise<Passkey>;
  /** Throws a flow's own refusal. If that is final, it tells the browser to delete the new key. */
  refuse(error: unknown): Promise<never>;
}

/** The one path by which any flow creates a credential. */
@Injectable()
export class CreationCeremony {
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly states: CeremonyStates,
    private readonly attestation: AttestationPolicy,
    private readonly decoys: Decoys,
    private readonly credentials: CredentialStore,
    private readonly refused: RefusedKeys,
  ) {
    checkAlgorithms(settings.algorithms);
  }

  async begin(
    purpose: CreationPurpose,
    request: PasskeyRequest,
    { user, exclude, attachment, userHandle, usage, conditional = false, flow }: Beginning,
  ): Promise<PasskeyCreationChallenge> {
    const relyingParty = await this.relyingParties.of(request);
    const {
      authenticatorSelection: selection,
      hints,
      extensions,
    } = await this.settings.registration(request);
    const terms: Terms<object> = { userHandle, usage, conditional, flow };
    const { ceremony, challenge } = await this.states.begin(purpose, relyingParty, terms);
    const residentKey =
      usage === 'passkey' ? (selection?.residentKey ?? 'required') : 'discouraged';
    const publicKey: PasskeyCreationChallenge['publicKey'] = {
      rp: { id: relyingParty.rpId, name: relyingParty.rpName },
      user: { id: userHandle, name: user.username, displayName: user.displayName },
      challenge,
      pubKeyCredParams: this.settings.algorithms.map((alg) => ({ type: 'public-key', alg })),
      timeout: this.settings.ceremonyTtlMs,
      excludeCredentials: descriptorsOf(exclude),
      authenticatorSelection: {
        authenticatorAttachment: selection?.authenticatorAttachment ?? attachment,
        residentKey,
        requireResidentKey: residentKey === 'required',
        userVerification: this.userVerificationFor(terms),
      },
      attestation: this.settings.attestation ? 'direct' : 'none',
      hints,
      extensions: { credProps: true, ...extensions },
    };
    return { ceremony, publicKey };
  }

  async verify<Flow>(
    purpose: CreationPurpose,
    request: PasskeyRequest,
    body: unknown,
  ): Promise<Creation<Flow>> {
    const { input, ceremony, relyingParty } = await this.states
      .open<Terms<Flow>, FinishCreationDto>(purpose, FinishCreationDto, body, request)
      .catch((error: PasskeyException) => this.refuseIfExpired(error, request, body));
    const { terms, tenant, rpId } = ceremony;
    const refuse = (error: unknown) => this.refused.refuse(error, rpId, input.credential.id);
    const verified = await verifyCreation(input.credential, {
      ...relyingParty,
      challenge: ceremony.challenge,
      topOrigins: this.settings.topOrigins,
      algorithms: this.settings.algorithms,
      requireUserPresence: !terms.conditional,
      requireUserVerification: this.userVerificationFor(terms) === 'required',
    }).catch(refuse);
    const { response, userVerified, ...key } = verified;
    const model = await this.attestation.check(verified).catch(refuse);
    const fields = {
      ...key,
      ...model,
      rpId,
      userHandle: terms.userHandle,
      usage: terms.usage,
      name: input.name ?? defaultName(model.aaguid, terms.usage, input.deviceName),
      transports: response.response.transports,
      createdAt: Date.now(),
      lastUsedAt: null,
      awaitsFlags: false,
      awaitsVerification: !userVerified,
    };

    const store: Creation<Flow>['store'] = async (owner, tx, { vouchedAt, beyondLimit }) => {
      if (!beyondLimit) this.checkRoom(await this.credentials.list(owner, tx));
      const stored =
        !this.decoys.has(key.credentialId) &&
        (await this.credentials.add(owner, { ...fields, vouchedAt }, tx));
      if (!stored) throw new PasskeyException('credential_exists');
      return toPasskey(stored);
    };
    const spend = (tx: Transaction) => this.states.spend(ceremony, tx);
    const { delivery } = input;
    return { ...terms, tenant, rpId, userVerified, delivery, spend, store, refuse };
  }

  /**
   * If the ceremony expired, tells the browser to delete the passkey that it has just made. After any
   * other failure to open a ceremony, the same response may yet be sent again and stored.
   */
  private async refuseIfExpired(error: PasskeyException, request: PasskeyRequest, body: unknown) {
    if (error.errorCode !== 'ceremony_expired') throw error;
    const { rpId } = await this.relyingParties.of(request);
    return this.refused.refuse(error, rpId, parseInput(FinishCreationDto, body).credential.id);
  }

  /** Flows ask this before they begin too, so that nobody makes a key that we cannot take. */
  checkRoom(existing: Credential[]): void {
    const limit = this.settings.maxPasskeysPerUser;
    if (existing.length < limit) return;
    const message = `A user may have ${limit} passkeys. Delete one first.`;
    throw new PasskeyException('too_many_passkeys', { message });
  }

  private userVerificationFor({
    usage,
    conditional,
  }: Terms<unknown>): Settings['userVerification'] {
    if (usage === 'second-factor') return 'discouraged';
    return conditional ? 'preferred' : this.settings.userVerification;
  }
}
