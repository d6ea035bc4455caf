import { createHash, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import type { Chain } from './certificate.js';
import { helpers } from './packages.cjs';

/** A key whose creation has passed every other check. Binary values are base64url. */
export interface NewKey {
  response: { response: { attestationObject: string; clientDataJSON: string } };
  credentialId: string;
  publicKey: string;
  aaguid: string;
  backupEligible: boolean;
}

/** What a statement proves, provided that its chain leads to a trusted root. */
export interface Evidence {
  /** Absent for self attestation. */
  chain?: Chain;
  /** In place of the AAGUID in the authenticator data, where the format does not sign that. */
  aaguid?: string;
  isInSoftware?: boolean;
  isExportable?: boolean;
}

type CborMap = Map<string | number, unknown>;

const CURVES: Record<number, string> = { 1: 'P-256', 2: 'P-384', 3: 'P-521', 6: 'Ed25519' };

export const sha256 = (data: Uint8Array): Buffer => createHash('sha256').update(data).digest();

const decode = (cbor: string) =>
  helpers().isoCBOR.decodeFirst<CborMap>(Uint8Array.from(Buffer.from(cbor, 'base64url')));

function bytesAt(map: CborMap, name: string | number): Buffer {
  const value = map.get(name);
  if (!ArrayBuffer.isView(value)) throw new Error(`${name} is not a byte string.`);
  return Buffer.from(value as Uint8Array);
}

/** An attestation statement, and the creation that it must be about. Nothing in it is verified. */
export class Statement {
  readonly format: unknown;
  readonly fields: CborMap;
  readonly authData: Buffer;
  readonly clientDataHash: Buffer;
  readonly coseKey: CborMap;

  constructor(readonly creation: NewKey) {
    const { attestationObject, clientDataJSON } = creation.response.response;
    const decoded = decode(attestationObject);
    this.format = decoded.get('fmt');
    this.fields = decoded.get('attStmt') as CborMap;
    this.authData = bytesAt(decoded, 'authData');
    this.clientDataHash = sha256(Buffer.from(clientDataJSON, 'base64url'));
    this.coseKey = decode(creation.publicKey);
  }

  /** What most formats sign or hash. */
  get attested(): Buffer<ArrayBuffer> {
    return Buffer.concat([this.authData, this.clientDataHash]);
  }

  /** The COSE algorithm of the credential's own key. */
  get keyAlgorithm(): unknown {
    return this.coseKey.get(3);
  }

  bytes(name: string): Buffer {
    return bytesAt(this.fields, name);
  }

  checkIsCredentialKey(key: KeyObject): void {
    const own = createPublicKey({ key: this.jwk(), format: 'jwk' });
    if (own.asymmetricKeyType === key.asymmetricKeyType && own.equals(key)) return;
    throw new Error("The attested key is not the credential's.");
  }

  private jwk(): JsonWebKey {
    const part = (label: number) => bytesAt(this.coseKey, label).toString('base64url');
    const keyType = this.coseKey.get(1);
    if (keyType === 3) return { kty: 'RSA', n: part(-1), e: part(-2) };
    const point = { crv: CURVES[this.coseKey.get(-1) as number], x: part(-2) };
    return keyType === 2 ? { kty: 'EC', ...point, y: part(-3) } : { kty: 'OKP', ...point };
  }
}
