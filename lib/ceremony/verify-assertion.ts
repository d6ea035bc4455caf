import { PasskeyException } from '../model/passkey.exception.js';
import { checkAuthenticatorCbor } from './cbor.js';
import { checkClientData, type ExpectedClientData } from './client-data.js';
import { verifier } from './packages.cjs';
import type { AssertedCredentialDto } from './response.dto.js';
import { checkSignatureEncoding } from './signature-encoding.js';

export interface ExpectedAssertion extends ExpectedClientData {
  rpId: string;
}

export interface VerifiedAssertion {
  origin: string;
  topOrigin: string | undefined;
  counter: number;
  userVerified: boolean;
  backupEligible: boolean;
  backedUp: boolean;
}

/**
 * The steps of WebAuthn Level 3, section 7.2, that need only the public key: client data, RP ID,
 * presence, backup flags and the signature. It reads and writes nothing.
 */
export async function verifyAssertion(
  { id, rawId = id, response }: AssertedCredentialDto,
  publicKey: string,
  expected: ExpectedAssertion,
): Promise<VerifiedAssertion> {
  const { origin, topOrigin } = checkClientData(response.clientDataJSON, expected);
  try {
    checkAuthenticatorCbor(Buffer.from(response.authenticatorData, 'base64url'));
    checkSignatureEncoding(publicKey, response.signature);
    const { verified, authenticationInfo: info } = await verifier().verifyAuthenticationResponse({
      response: { id, rawId, type: 'public-key', clientExtensionResults: {}, response },
      // Compared by checkClientData, which accepts every base64 spelling.
      expectedChallenge: () => true,
      expectedOrigin: origin,
      expectedTopOrigin: topOrigin,
      expectedRPID: expected.rpId,
      // The verifier would check these two before the signature, and so answer a forger.
      requireUserVerification: false,
      credential: {
        id,
        counter: 0,
        publicKey: Uint8Array.from(Buffer.from(publicKey, 'base64url')),
      },
    });
    if (!verified) throw new Error('The signature is wrong.');
    return {
      origin,
      topOrigin,
      counter: info.newCounter,
      userVerified: info.userVerified,
      backupEligible: info.credentialDeviceType === 'multiDevice',
      backedUp: info.credentialBackedUp,
    };
  } catch (cause) {
    throw new PasskeyException('verification_failed', { cause });
  }
}
