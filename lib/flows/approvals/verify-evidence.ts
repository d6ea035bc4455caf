import { verifyAssertion } from '../../ceremony/verify-assertion.js';
import { challengeOf, NONCE_BYTES } from './approval-content.js';
import type { PasskeyApprovalEvidence } from './approval.types.js';
import { canonicalJson } from './canonical-json.js';

/**
 * Whether the evidence's public key signed exactly its content, on its origin, with the user verified.
 * It needs no database or Nest app. Whose key that was rests on where you kept the evidence.
 */
export async function verifyApprovalEvidence(evidence: PasskeyApprovalEvidence): Promise<boolean> {
  try {
    const { version, content, rpId, origin, topOrigin, publicKey } = evidence;
    const nonce = Buffer.from(evidence.nonce, 'base64url');
    if (version !== 1 || nonce.length !== NONCE_BYTES) return false;
    const response = { id: evidence.recorded.credentialId, response: evidence };
    const verified = await verifyAssertion(response, publicKey, {
      challenge: challengeOf(nonce, canonicalJson(content)).toString('base64url'),
      rpId,
      origins: [origin],
      // Whether a frame was allowed was checked at the time. Here the record only has to match.
      topOrigins: [topOrigin ?? origin],
    });
    return verified.userVerified && verified.topOrigin === topOrigin;
  } catch {
    return false;
  }
}
