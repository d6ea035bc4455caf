import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import type { Passkey, PasskeyAttestation } from '../model/answer.types.js';
import { attestationRefusal, type PasskeyAttestationReason } from '../model/attestation-refusal.js';
import { PasskeyException } from '../model/passkey.exception.js';
import type { AttestationSettings } from '../options/attestation.options.js';
import { Settings } from '../options/settings.js';
import { MetadataStore } from '../storage/metadata.store.js';
import type { NewKey } from './statement.js';
import { TrustStore } from './trust-store.js';
import { verifyStatement } from './verify-statement.js';

/** Decides whether an authenticator is allowed, under the `attestation` option. */
@Injectable()
export class AttestationPolicy implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly policy: (AttestationSettings & { trust: TrustStore }) | undefined;

  constructor({ attestation }: Settings, store: MetadataStore) {
    this.policy = attestation && { ...attestation, trust: new TrustStore(attestation, store) };
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.policy?.trust.metadata?.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.policy?.trust.metadata?.stop();
  }

  /** Resolves to what is stored with the key. With no policy, the statement is not even read. */
  async check(creation: NewKey): Promise<Pick<Passkey, 'aaguid' | 'attestation'>> {
    if (!this.policy) return { aaguid: creation.aaguid, attestation: null };
    const { trust, requireTrusted, allow, deny, deviceBoundOnly } = this.policy;
    const statement = await verifyStatement(creation);
    const { format, aaguid, isExportable } = statement;
    const doubt = await trust.whyUntrusted(statement).catch((cause: unknown) => {
      // Parts of a certificate are parsed only when the path is checked.
      throw cause instanceof PasskeyException
        ? cause
        : attestationRefusal('statement_invalid', cause);
    });

    if (doubt && (requireTrusted || doubt === 'model_revoked')) throw attestationRefusal(doubt);
    if (deny.includes(aaguid)) throw attestationRefusal('aaguid_denied');
    if (allow && (doubt || !allow.includes(aaguid))) throw attestationRefusal('aaguid_not_allowed');
    if (deviceBoundOnly && (creation.backupEligible || isExportable)) {
      throw attestationRefusal('not_device_bound');
    }
    return { aaguid, attestation: { format, trust: trustOf(doubt) } };
  }
}

function trustOf(doubt: PasskeyAttestationReason | undefined): PasskeyAttestation['trust'] {
  if (doubt === 'not_attested') return 'none';
  if (doubt === 'self_attested') return 'self';
  return doubt ? 'untrusted' : 'trusted';
}
