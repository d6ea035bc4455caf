import { Injectable } from '@nestjs/common';
import { PasskeyException } from '../../errors/passkey.exception.js';
import type { PasskeyAttestation } from '../../http/answer.types.js';
import { Settings } from '../../options/settings.js';
import type { VerifiedCreation } from '../verify-creation.js';

/** Decides whether an authenticator is allowed, under the `attestation` option. */
@Injectable()
export class AttestationPolicy {
  constructor(private readonly settings: Settings) {}

  /** What to ask the browser for. */
  get conveyance(): 'none' | 'direct' {
    return 'none';
  }

  /** Resolves to what is stored with the key. */
  async judge(creation: VerifiedCreation): Promise<PasskeyAttestation | null> {
    if (this.settings.attestation?.deviceBoundOnly && creation.backupEligible) {
      throw new PasskeyException('attestation_rejected', {
        details: { reason: 'not_device_bound' },
      });
    }
    return null;
  }
}
