import { constants, verify, type KeyObject } from 'node:crypto';

interface Algorithm {
  keyType: string;
  hash: string | null;
  padding?: number;
}

const PSS = constants.RSA_PKCS1_PSS_PADDING;

/** By COSE number. */
const ALGORITHMS = new Map<unknown, Algorithm>([
  [-7, { keyType: 'ec', hash: 'sha256' }],
  [-35, { keyType: 'ec', hash: 'sha384' }],
  [-36, { keyType: 'ec', hash: 'sha512' }],
  [-8, { keyType: 'ed25519', hash: null }],
  [-257, { keyType: 'rsa', hash: 'sha256' }],
  [-258, { keyType: 'rsa', hash: 'sha384' }],
  [-259, { keyType: 'rsa', hash: 'sha512' }],
  [-37, { keyType: 'rsa', hash: 'sha256', padding: PSS }],
  [-38, { keyType: 'rsa', hash: 'sha384', padding: PSS }],
  [-39, { keyType: 'rsa', hash: 'sha512', padding: PSS }],
]);

export function algorithmOf(cose: unknown): Algorithm {
  const algorithm = ALGORITHMS.get(cose);
  if (!algorithm) throw new Error('The signature algorithm is not supported.');
  return algorithm;
}

export function checkSignature(
  { keyType, hash, padding }: Algorithm,
  key: KeyObject,
  data: Uint8Array,
  signature: Uint8Array,
  dsaEncoding: 'der' | 'ieee-p1363' = 'der',
): void {
  if (key.asymmetricKeyType !== keyType) throw new Error('The key does not fit the algorithm.');
  if (!verify(hash, data, { key, padding, dsaEncoding }, signature)) {
    throw new Error('The signature is wrong.');
  }
}
