import { Injectable } from '@nestjs/common';
import { isFromForeignPage, refuseUnlessCaller } from '../http/cross-origin.js';
import { RelyingParties } from '../http/relying-parties.js';
import { parseInput } from '../input/parse-input.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { LIMITS } from '../model/limits.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { Settings } from '../options/settings.js';
import type { RelyingParty } from '../options/site.options.js';
import type { Transaction } from '../storage/database.js';
import { SpentChallengeStore } from '../storage/spent-challenge.store.js';
import { ChallengeSource } from './challenge-source.js';
import { seal, unseal } from './seal.js';

export type CreationPurpose = 'registration' | 'addition' | 'enrollment';
export type AssertionPurpose = 'authentication' | 'second-factor' | 'reauthentication' | 'approval';

/**
 * Purposes that need a session and start none. `SessionReader` has already refused a foreign page
 * that sent a cookie, so these need no `delivery: 'token'`.
 */
const WITHIN_SESSION = ['addition', 'reauthentication', 'approval'];

/** A ceremony's state. The client carries it, sealed, so that beginning one writes nothing. */
export interface Ceremony<Terms> {
  purpose: CreationPurpose | AssertionPurpose;
  tenant: string;
  rpId: string;
  challenge: string;
  expiresAt: number;
  /** What else was settled at the beginning. */
  terms: Terms;
}

/** The life of a ceremony: begun, opened when the response comes, and spent once. */
@Injectable()
export class CeremonyStates {
  constructor(
    private readonly settings: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly challenges: ChallengeSource,
    private readonly spent: SpentChallengeStore,
  ) {}

  async begin(
    purpose: Ceremony<unknown>['purpose'],
    { tenant, rpId }: RelyingParty,
    terms: object,
    challengeBytes?: Uint8Array,
  ): Promise<{ ceremony: string; challenge: string }> {
    const challenge = Buffer.from(challengeBytes ?? (await this.challenges.next())).toString(
      'base64url',
    );
    const expiresAt = Date.now() + this.settings.ceremonyTtlMs;
    const state: Ceremony<object> = { purpose, tenant, rpId, challenge, expiresAt, terms };
    return { challenge, ceremony: seal(JSON.stringify(state), this.settings.secrets()[0]!) };
  }

  /** Reads the body of a finishing request, and checks that its ceremony was begun for this. */
  async open<Terms, Input extends object>(
    purpose: Ceremony<unknown>['purpose'],
    Dto: new () => Input,
    body: unknown,
    request: PasskeyRequest,
  ): Promise<{ input: Input; ceremony: Ceremony<Terms>; relyingParty: RelyingParty }> {
    const relyingParty = await this.relyingParties.of(request);
    // A foreign page could post its author's own valid response, and so sign the browser in as them.
    if (isFromForeignPage(request, relyingParty.origins)) {
      const usesToken = WITHIN_SESSION.includes(purpose) || Object(body).delivery === 'token';
      refuseUnlessCaller(request, this.settings, usesToken);
    }

    const ceremony = this.read<Terms>(Object(body).ceremony);
    // Before the rest of the body, which at the wrong route would only look malformed.
    if (ceremony && ceremony.purpose !== purpose) throw new PasskeyException('ceremony_invalid');
    const input = parseInput(Dto, body);
    if (ceremony?.tenant !== relyingParty.tenant || ceremony.rpId !== relyingParty.rpId) {
      throw new PasskeyException('ceremony_invalid');
    }
    if (ceremony.expiresAt <= Date.now()) throw new PasskeyException('ceremony_expired');
    return { input, ceremony, relyingParty };
  }

  /** Call this only for a response that has verified. */
  async spend(ceremony: Ceremony<unknown>, tx: Transaction): Promise<void> {
    if (!(await this.spent.spend(ceremony, tx))) throw new PasskeyException('ceremony_used');
  }

  private read<Terms>(sealed: unknown): Ceremony<Terms> | undefined {
    if (typeof sealed !== 'string' || sealed.length > LIMITS.ceremony) return undefined;
    const json = unseal(sealed, this.settings.secrets());
    return json === undefined ? undefined : JSON.parse(json);
  }
}
