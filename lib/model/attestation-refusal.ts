import { PasskeyException } from './passkey.exception.js';

const REASONS = {
  format_unsupported: 'Its attestation format is not supported.',
  statement_invalid: 'Its attestation does not verify.',
  not_attested: 'It sent no attestation. If the browser asks to share its model, allow that.',
  self_attested: 'No maker vouches for it.',
  chain_untrusted: 'Its certificate does not lead to a root that is trusted for its model.',
  certificate_expired: 'One of its certificates has expired, or is not valid yet.',
  software_key: 'It does not keep the key in secure hardware.',
  model_revoked: 'Its model is revoked, retired or compromised.',
  aaguid_denied: 'Its model is on the deny list.',
  aaguid_not_allowed: 'Its model is not on the allow list.',
  not_device_bound: 'Its key can be copied to other devices.',
} as const;

/** The stable `reason` of an `attestation_rejected` error. */
export type PasskeyAttestationReason = keyof typeof REASONS;

export function attestationRefusal(
  reason: PasskeyAttestationReason,
  cause?: unknown,
): PasskeyException {
  const message = `This authenticator is not accepted here. ${REASONS[reason]}`;
  return new PasskeyException('attestation_rejected', { message, details: { reason }, cause });
}
