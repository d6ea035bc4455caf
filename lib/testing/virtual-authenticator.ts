import { createHash, randomBytes, type KeyObject } from 'node:crypto';
import { encodeCbor, type Cbor } from '../ceremony/cbor.js';
import { cosePublicKeyOf, newPrivateKey, signWith, type VirtualAlgorithm } from './signing-key.js';

/** Set on the authenticator for every call, or passed to one call. */
export interface VirtualAuthenticatorOptions {
  /** The page's origin. Default `http://localhost:3000`. */
  origin?: string;
  /** Default `'ES256'`. */
  algorithm?: VirtualAlgorithm;
  /** A P-256, Ed25519 or RSA key to use in place of a new one. */
  privateKey?: KeyObject;
  /** base64url. For `create`, the new key's ID; for `get`, the key to use, allowed or not. */
  credentialId?: string;
  aaguid?: string;
  transports?: string[];
  /** The four flags default to true, as for a synced passkey. `backedUp` follows `backupEligible`. */
  userPresent?: boolean;
  userVerified?: boolean;
  backupEligible?: boolean;
  backedUp?: boolean;
  /** Default 0. */
  counter?: number;
  /** In place of the RP ID that the server asked for. */
  rpId?: string;
  /** Merged into the client data, as `{ crossOrigin: true, topOrigin }`. */
  clientData?: Record<string, unknown>;
}

/** A key that the authenticator holds. Binary values are base64url. */
export interface VirtualCredential {
  id: string;
  rpId: string;
  userHandle: string;
  /** COSE. */
  publicKey: string;
  privateKey: KeyObject;
}

/** The `credential` of a ceremony's second request. */
export interface VirtualResponse<Response> {
  id: string;
  rawId: string;
  type: 'public-key';
  clientExtensionResults: Record<string, never>;
  response: Response & { clientDataJSON: string };
}

const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest();

/** A browser and its authenticator in one, for tests. Its keys and signatures are real. */
export class VirtualAuthenticator {
  readonly credentials: VirtualCredential[] = [];

  constructor(readonly options: VirtualAuthenticatorOptions = {}) {}

  /** Answers the `publicKey` of a ceremony that creates a key. */
  create(
    publicKey: { challenge: string; rp: { id?: string }; user: { id: string } },
    overrides: VirtualAuthenticatorOptions = {},
  ): VirtualResponse<{ attestationObject: string; transports: string[] }> {
    const options = { ...this.options, ...overrides };
    const {
      algorithm = 'ES256',
      aaguid = '0'.repeat(32),
      transports = ['internal', 'hybrid'],
    } = options;
    const { credentialId: id = randomBytes(16).toString('base64url') } = options;
    const { privateKey = newPrivateKey(algorithm), rpId = publicKey.rp.id ?? '' } = options;
    const cose = cosePublicKeyOf(privateKey);
    const userHandle = publicKey.user.id;
    this.credentials.push({
      id,
      rpId,
      userHandle,
      publicKey: cose.toString('base64url'),
      privateKey,
    });

    const idBytes = Buffer.from(id, 'base64url');
    const authData = authenticatorData(rpId, options, [
      Buffer.from(aaguid.replaceAll('-', ''), 'hex'),
      Buffer.of(idBytes.length >> 8, idBytes.length),
      idBytes,
      cose,
    ]);
    const attestation = new Map<string, Cbor>([
      ['fmt', 'none'],
      ['attStmt', new Map()],
      ['authData', Uint8Array.from(authData)],
    ]);
    const clientData = clientDataOf('webauthn.create', publicKey.challenge, options);
    const attestationObject = encodeCbor(attestation).toString('base64url');
    return responseOf(id, clientData, { attestationObject, transports });
  }

  /** Answers the `publicKey` of a ceremony that uses a key, with the newest key that fits. */
  get(
    publicKey: { challenge: string; rpId?: string; allowCredentials?: { id: string }[] },
    overrides: VirtualAuthenticatorOptions = {},
  ): VirtualResponse<{ authenticatorData: string; signature: string; userHandle: string }> {
    const options = { ...this.options, ...overrides };
    const allowed = publicKey.allowCredentials?.map(({ id }) => id) ?? [];
    const credential = this.credentials.findLast(({ id, rpId }) =>
      options.credentialId
        ? id === options.credentialId
        : rpId === publicKey.rpId && (allowed.length === 0 || allowed.includes(id)),
    );
    if (!credential) throw new Error('The virtual authenticator holds no key for this request.');

    const authData = authenticatorData(options.rpId ?? credential.rpId, options);
    const clientData = clientDataOf('webauthn.get', publicKey.challenge, options);
    const signed = Buffer.concat([authData, sha256(clientData)]);
    return responseOf(credential.id, clientData, {
      authenticatorData: authData.toString('base64url'),
      signature: signWith(options.privateKey ?? credential.privateKey, signed).toString(
        'base64url',
      ),
      userHandle: credential.userHandle,
    });
  }
}

function authenticatorData(
  rpId: string,
  options: VirtualAuthenticatorOptions,
  attested: Buffer[] = [],
): Buffer {
  const { userPresent = true, userVerified = true, backupEligible = true, counter = 0 } = options;
  const { backedUp = backupEligible } = options;
  const bits = [
    userPresent,
    false,
    userVerified,
    backupEligible,
    backedUp,
    false,
    attested.length > 0,
  ];
  const flagsAndCounter = Buffer.alloc(5);
  flagsAndCounter[0] = bits.reduce((flags, isSet, bit) => flags | (Number(isSet) << bit), 0);
  flagsAndCounter.writeUInt32BE(counter, 1);
  return Buffer.concat([sha256(rpId), flagsAndCounter, ...attested]);
}

function clientDataOf(
  type: string,
  challenge: string,
  options: VirtualAuthenticatorOptions,
): Buffer {
  const { origin = 'http://localhost:3000', clientData } = options;
  return Buffer.from(
    JSON.stringify({ type, challenge, origin, crossOrigin: false, ...clientData }),
  );
}

function responseOf<Response>(
  id: string,
  clientData: Buffer,
  rest: Response,
): VirtualResponse<Response> {
  const response = { clientDataJSON: clientData.toString('base64url'), ...rest };
  return { id, rawId: id, type: 'public-key', clientExtensionResults: {}, response };
}
