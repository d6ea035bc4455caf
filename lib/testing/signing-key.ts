import { createPrivateKey, generateKeyPairSync, sign, type KeyObject } from 'node:crypto';
import { jwkToCose } from '../ceremony/public-key.js';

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

/** Only an RSA key heeds `alg`. */
export function cosePublicKeyOf(privateKey: KeyObject): Buffer {
  return jwkToCose({ ...privateKey.export({ format: 'jwk' }), alg: 'RS256' });
}

export const signWith = (privateKey: KeyObject, data: Buffer): Buffer =>
  sign(privateKey.asymmetricKeyType === 'ed25519' ? null : 'sha256', data, privateKey);
