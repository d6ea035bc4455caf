import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { PasskeyException } from '../../errors/passkey.exception.js';
import type { Passkey, PasskeyAttestation } from '../../http/answer.types.js';
import type { AttestationSettings } from '../../options/attestation.options.js';
import { Settings } from '../../options/settings.js';
import type { VerifiedCreation } from '../verify-creation.js';
import { refusal, type PasskeyAttestationReason } from './refusal.js';
import { TrustStore } from './trust-store.js';
import { verifyStatement } from './verify-statement.js';

/** Decides whether an authenticator is allowed, under the `attestation` option. */
@Injectable()
export class AttestationPolicy implements OnModuleInit, OnModuleDestroy {
  private readonly policy: (AttestationSettings & { trust: TrustStore }) | undefined;

  constructor({ attestation }: Settings) {
    this.policy = attestation && { ...attestation, trust: new TrustStore(attestation) };
  }

  async onModuleInit(): Promise<void> {
    await this.policy?.trust.metadata?.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.policy?.trust.metadata?.stop();
  }

  /** What to ask the browser for. */
  get conveyance(): 'none' | 'direct' {
    return this.policy ? 'direct' : 'none';
  }

  /** A key that was let in as device-bound must stay so. */
  checkUse(
    stored: Pick<Passkey, 'attestation' | 'backupEligible'>,
    now: { backupEligible: boolean },
  ): void {
    const wasBound = stored.attestation !== null && !stored.backupEligible;
    if (this.policy?.deviceBoundOnly && wasBound && now.backupEligible)
      throw refusal('not_device_bound');
  }

  /** Resolves to what is stored with the key. With no policy, the statement is not even read. */
  async judge(creation: VerifiedCreation): Promise<Pick<Passkey, 'aaguid' | 'attestation'>> {
    if (!this.policy) return { aaguid: creation.aaguid, attestation: null };
    const { trust, requireTrusted, allow, deny, deviceBoundOnly } = this.policy;
    const statement = await verifyStatement(creation);
    const { format, aaguid, isExportable } = statement;
    const doubt = await trust.findDoubt(statement).catch((cause: unknown) => {
      // Parts of a certificate are parsed only when the path is checked.
      throw cause instanceof PasskeyException ? cause : refusal('statement_invalid', cause);
    });

    if (doubt && (requireTrusted || doubt === 'model_revoked')) throw refusal(doubt);
    if (deny.includes(aaguid)) throw refusal('aaguid_denied');
    if (allow && (doubt || !allow.includes(aaguid))) throw refusal('aaguid_not_allowed');
    if (deviceBoundOnly && (creation.backupEligible || isExportable)) {
      throw refusal('not_device_bound');
    }
    return { aaguid, attestation: { format, trust: trustOf(doubt) } };
  }
}

function trustOf(doubt: PasskeyAttestationReason | undefined): PasskeyAttestation['trust'] {
  if (doubt === 'not_attested') return 'none';
  if (doubt === 'self_attested') return 'self';
  return doubt ? 'untrusted' : 'trusted';
}
