import { checkBoolean, checkKeys } from './checks.js';

export interface PasskeyAttestationOptions {
  /** Refuses keys that can be synced to other devices. */
  deviceBoundOnly?: boolean;
}

export type AttestationSettings = Required<PasskeyAttestationOptions>;

export function resolveAttestation(
  options: PasskeyAttestationOptions | undefined,
): AttestationSettings | undefined {
  if (options === undefined) return undefined;
  const { deviceBoundOnly = false } = checkKeys('attestation', options, ['deviceBoundOnly']);
  return { deviceBoundOnly: checkBoolean('attestation.deviceBoundOnly', deviceBoundOnly) };
}
