import { createPrivateKey, generateKeyPairSync, sign, type KeyObject } from 'node:crypto';
import { encodeCbor, type Cbor } from '../ceremony/cbor.js';
import { p256ToCose } from '../ceremony/public-key.js';

export type VirtualAlgorithm = 'ES256' | 'EdDSA' | 'RS256';

function generate(algorithm: VirtualAlgorithm): { privateKey: string } {
  const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;
  const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;
  if (algorithm === 'EdDSA')
    return generateKeyPairSync('ed25519', { publicKeyEncoding, privateKeyEncoding });
  if (algorithm === 'RS256')
    return generateKeyPairSync('rsa', {
      modulusLength: 2048,
      publicKeyEncoding,
      privateKeyEncoding,
    });
  return generateKeyPairSync('ec', { namedCurve: 'P-256', publicKeyEncoding, privateKeyEncoding });
}

/** By way of text: Node 20 can deadlock if it collects garbage while it exports a generated key object. */
export const newPrivateKey = (algorithm: VirtualAlgorithm): KeyObject =>
  createPrivateKey(generate(algorithm).privateKey);

export function cosePublicKeyOf(privateKey: KeyObject): Buffer {
  const jwk = privateKey.export({ format: 'jwk' });
  const bytes = (name: 'x' | 'y' | 'n' | 'e') =>
    Uint8Array.from(Buffer.from(jwk[name]!, 'base64url'));
  if (jwk.kty === 'EC') return p256ToCose(bytes('x'), bytes('y'));
  // In the order of the labels 1 (key type), 3 (algorithm), -1 and -2.
  const values: Cbor[] =
    jwk.kty === 'RSA' ? [3, -257, bytes('n'), bytes('e')] : [1, -8, 6, bytes('x')];
  return encodeCbor(new Map([1, 3, -1, -2].map((label, index) => [label, values[index]!])));
}

export const signWith = (privateKey: KeyObject, data: Buffer): Buffer =>
  sign(privateKey.asymmetricKeyType === 'ed25519' ? null : 'sha256', data, privateKey);
