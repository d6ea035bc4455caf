import { invalidField, PasskeyException } from '../model/passkey.exception.js';
import { checkAuthenticatorCbor, encodeCbor, endOfCbor, type Cbor } from './cbor.js';
import { checkClientData, type ExpectedClientData } from './client-data.js';
import { helpers, verifier } from './packages.cjs';
import { checkPublicKey } from './public-key.js';
import type { CreatedCredentialDto } from './response.dto.js';

export interface ExpectedCreation extends ExpectedClientData {
  rpId: string;
  algorithms: readonly number[];
  requireUserPresence: boolean;
  requireUserVerification: boolean;
}

/** A response that passed every check but the attestation statement's. Binary values are base64url. */
export interface VerifiedCreation {
  response: CreatedCredentialDto;
  credentialId: string;
  publicKey: string;
  counter: number;
  aaguid: string;
  userVerified: boolean;
  backupEligible: boolean;
  backedUp: boolean;
}

/** WebAuthn Level 3, section 7.1, up to the attestation statement. It reads and writes nothing. */
export async function verifyCreation(
  response: CreatedCredentialDto,
  expected: ExpectedCreation,
): Promise<VerifiedCreation> {
  checkClientData(response.response.clientDataJSON, expected);
  const { authData, flags, credentialId, publicKey } = decode(response.response.attestationObject);
  checkCredentialId(response, credentialId);
  await checkPublicKey(publicKey, expected.algorithms);
  const { aaguid, credential } = await checkTypeRpIdAndFlags(response, authData, expected);
  if (expected.requireUserVerification && !flags.uv) {
    throw new PasskeyException('user_verification_required');
  }
  return {
    response,
    credentialId,
    publicKey: Buffer.from(publicKey).toString('base64url'),
    counter: credential.counter,
    aaguid,
    userVerified: flags.uv,
    backupEligible: flags.be,
    backedUp: flags.bs,
  };
}

function decode(attestationObject: string) {
  try {
    const bytes = Buffer.from(attestationObject, 'base64url');
    const decoded = helpers().decodeAttestationObject(
      new Uint8Array(bytes.subarray(0, endOfCbor(bytes))),
    );
    const authData = decoded.get('authData');
    checkAuthenticatorCbor(Buffer.copyBytesFrom(authData));
    const { flags, credentialID, credentialPublicKey } = helpers().parseAuthenticatorData(authData);
    if (!credentialID || !credentialPublicKey) throw new Error('It holds no credential.');
    const credentialId = Buffer.from(credentialID).toString('base64url');
    return { authData, flags, credentialId, publicKey: credentialPublicKey };
  } catch (cause) {
    throw invalidField(
      'credential.response.attestationObject',
      'is not an attestation object',
      cause,
    );
  }
}

/** The DTO has limited the length of `id`, so this limits the authenticator's ID too. */
function checkCredentialId({ id }: CreatedCredentialDto, credentialId: string): void {
  if (id === credentialId) return;
  const cause = new Error('`id` is not the credential ID in the authenticator data.');
  throw new PasskeyException('verification_failed', { cause });
}

/**
 * The verifier gets the response with its attestation statement set aside. Left in, an expired vendor
 * certificate would refuse a good key, and a certificate could name a URL for the server to fetch.
 */
async function checkTypeRpIdAndFlags(
  { id, rawId = id, response }: CreatedCredentialDto,
  authData: Uint8Array,
  expected: ExpectedCreation,
) {
  const unattested = new Map<string, Cbor>([
    ['fmt', 'none'],
    ['attStmt', new Map()],
    ['authData', authData],
  ]);
  try {
    const { registrationInfo } = await verifier().verifyRegistrationResponse({
      response: {
        id,
        rawId,
        type: 'public-key',
        clientExtensionResults: {},
        response: {
          clientDataJSON: response.clientDataJSON,
          attestationObject: encodeCbor(unattested).toString('base64url'),
        },
      },
      // Compared by checkClientData, which accepts every base64 spelling.
      expectedChallenge: () => true,
      expectedOrigin: [...expected.origins],
      expectedRPID: expected.rpId,
      supportedAlgorithmIDs: [...expected.algorithms],
      requireUserPresence: expected.requireUserPresence,
      requireUserVerification: false,
    });
    if (!registrationInfo) throw new Error('The response did not verify.');
    return registrationInfo;
  } catch (cause) {
    throw new PasskeyException('verification_failed', { cause });
  }
}
