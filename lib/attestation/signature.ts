import { constants, verify } from 'node:crypto';
import type { Certificate } from './certificate.js';

interface Algorithm {
  /** The key's curve, or else its type, as Node names them. */
  key: string;
  hash: string | null;
  padding?: number;
}

const PSS = constants.RSA_PKCS1_PSS_PADDING;

/** With their JOSE names and COSE numbers. A second number is RFC 9864's, which names the curve. */
const ALGORITHMS: [names: unknown[], Algorithm][] = [
  [['ES256', -7, -9], { key: 'prime256v1', hash: 'sha256' }],
  [['ES384', -35, -51], { key: 'secp384r1', hash: 'sha384' }],
  [['ES512', -36, -52], { key: 'secp521r1', hash: 'sha512' }],
  [['ES256K', -47], { key: 'secp256k1', hash: 'sha256' }],
  [['EdDSA', -8, -19], { key: 'ed25519', hash: null }],
  [['Ed448', -53], { key: 'ed448', hash: null }],
  [['RS256', -257], { key: 'rsa', hash: 'sha256' }],
  [['RS384', -258], { key: 'rsa', hash: 'sha384' }],
  [['RS512', -259], { key: 'rsa', hash: 'sha512' }],
  [['PS256', -37], { key: 'rsa', hash: 'sha256', padding: PSS }],
  [['PS384', -38], { key: 'rsa', hash: 'sha384', padding: PSS }],
  [['PS512', -39], { key: 'rsa', hash: 'sha512', padding: PSS }],
];

/** COSE gives an algorithm as a number, and JOSE as a string. */
export function algorithmOf(name: unknown, type: 'number' | 'string' = 'number'): Algorithm {
  const found = typeof name === type && ALGORITHMS.find(([names]) => names.includes(name));
  if (!found) throw new Error('The signature algorithm is not supported.');
  return found[1];
}

export function checkSignature(
  algorithm: Algorithm,
  signer: Certificate,
  data: Uint8Array,
  signature: Uint8Array,
  dsaEncoding: 'der' | 'ieee-p1363' = 'der',
): void {
  const { hash, padding } = algorithm;
  if (signer.keyKind !== algorithm.key) throw new Error('The key does not fit the algorithm.');
  if (!signer.hasStrongKey) throw new Error('The key is too weak.');
  if (!verify(hash, data, { key: signer.publicKey, padding, dsaEncoding }, signature)) {
    throw new Error('The signature is wrong.');
  }
}
