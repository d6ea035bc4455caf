import type { JsonWebKey } from 'node:crypto';
import { ConfigurationError } from '../model/configuration.error.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { encodeCbor, type Cbor } from './cbor.js';
import { helpers, verifier } from './packages.cjs';

// COSE labels and key types.
const KTY = 1;
const ALG = 3;
const CURVE_OR_MODULUS = -1;
const X_OR_EXPONENT = -2;
const Y = -3;
/** Of the range for private use. PEM and DER do not say which padding and hash an RSA key signs with. */
const ALG_UNKNOWN = -65537;
const [OKP, EC2, RSA, AKP] = [1, 2, 3, 7];

const MIN_RSA_BYTES = 256;
/** 8,192 bits, and perhaps a leading zero. Whoever picks a longer key picks what its use costs us. */
const MAX_RSA_BYTES = 1025;
const MAX_EXPONENT_BYTES = 8;
export const MAX_KEY_BYTES = 4096;

const RSA_ALGORITHMS = [-257, -37, -258, -259, -38, -39];

/** The algorithm for a JWK's curve, or for the `alg` of an RSA key. */
const JWK_NAMES: Record<string, number> = {
  Ed25519: -8,
  'P-256': -7,
  'P-384': -35,
  'P-521': -36,
  RS256: -257,
  RS384: -258,
  RS512: -259,
  PS256: -37,
  PS384: -38,
  PS512: -39,
};

/** What the verifier can check, and the kind of key that each algorithm must come with. */
const ALGORITHMS = new Map<unknown, { keyType: number; curve?: number }>([
  [-8, { keyType: OKP, curve: 6 }],
  [-7, { keyType: EC2, curve: 1 }],
  [-35, { keyType: EC2, curve: 2 }],
  [-36, { keyType: EC2, curve: 3 }],
  ...RSA_ALGORITHMS.map((alg) => [alg, { keyType: RSA }] as const),
  ...[-48, -49, -50].map((alg) => [alg, { keyType: AKP }] as const),
]);

/** Well-formed for every algorithm's parser, and valid for no key. */
const PROBE_SIGNATURE = Uint8Array.of(0x30, 0x06, 0x02, 0x01, 0x01, 0x02, 0x01, 0x01);

export function checkAlgorithms(algorithms: readonly number[]): void {
  for (const algorithm of algorithms) {
    const keyType = ALGORITHMS.get(algorithm)?.keyType;
    if (keyType === undefined) {
      const known = [...ALGORITHMS.keys()].join(', ');
      throw new ConfigurationError(
        'algorithms',
        `has ${JSON.stringify(algorithm)}, which cannot be verified. Choose from: ${known}.`,
      );
    }
    if (keyType === AKP && !verifier().SettingsService.runtimeSupportsPQC()) {
      throw new ConfigurationError(
        'algorithms',
        `has ${algorithm} (ML-DSA). Remove it, or run on Node 24.7 or later.`,
      );
    }
  }
}

/** Refuses a COSE key that could never sign in. Registration alone does not try the key. */
export async function checkPublicKey(
  cose: Uint8Array<ArrayBuffer>,
  algorithms: readonly unknown[] = [...ALGORITHMS.keys()],
): Promise<void> {
  try {
    const key = helpers().isoCBOR.decodeFirst<Map<number, unknown>>(cose);
    const algorithm = key.get(ALG) as number;
    const { keyType, curve } = ALGORITHMS.get(algorithm) ?? {};
    if (!algorithms.includes(algorithm)) throw new Error('The algorithm is not in `algorithms`.');
    if (key.get(KTY) !== keyType || (curve && key.get(CURVE_OR_MODULUS) !== curve)) {
      throw new Error('The key type or curve does not belong to the algorithm.');
    }
    if ((keyType === RSA && !isRsaOfUsualSize(key)) || cose.length > MAX_KEY_BYTES)
      throw new Error('The key is too small or too large.');
    // This throws if the key cannot be loaded, such as a point that is not on its curve.
    await helpers().verifySignature({
      credentialPublicKey: cose,
      signature: PROBE_SIGNATURE,
      data: cose,
    });
  } catch (cause) {
    throw new PasskeyException('algorithm_unsupported', { cause });
  }
}

function isRsaOfUsualSize(key: Map<number, unknown>): boolean {
  const bytesOf = (label: number) => (key.get(label) as Uint8Array).length;
  const modulus = bytesOf(CURVE_OR_MODULUS);
  return (
    modulus >= MIN_RSA_BYTES &&
    modulus <= MAX_RSA_BYTES &&
    bytesOf(X_OR_EXPONENT) <= MAX_EXPONENT_BYTES
  );
}

/** It throws on a key of a kind that no authenticator makes. */
export function jwkToCose({ kty, crv, alg, x, y, n, e }: JsonWebKey): Buffer {
  const name = String(kty === 'RSA' ? (alg ?? 'RS256') : crv);
  const algorithm = Object.hasOwn(JWK_NAMES, name) ? JWK_NAMES[name]! : 0;
  const { keyType, curve } = ALGORITHMS.get(algorithm)!;
  const bytes = (text?: string) => Uint8Array.from(Buffer.from(text!, 'base64url'));
  const key = new Map<number, Cbor>([
    [KTY, keyType],
    [ALG, algorithm],
    [CURVE_OR_MODULUS, curve ?? bytes(n)],
    [X_OR_EXPONENT, bytes(curve ? x : e)],
  ]);
  if (keyType === EC2) key.set(Y, bytes(y));
  if (keyType === RSA && !alg) key.set(ALG_UNKNOWN, true);
  return encodeCbor(key);
}

/** A bare P-256 point: the byte 4, then x and y. */
export function pointToCose(point: Buffer): Buffer {
  const [x, y] = [1, 33].map((start) => point.toString('base64url', start, start + 32));
  return jwkToCose({ kty: 'EC', crv: 'P-256', x, y });
}

/** For an RSA key that was imported with no algorithm: the same key under each of the others. */
export function otherReadingsOf(publicKey: string): string[] {
  const key = decodeKey(publicKey);
  if (!key.delete(ALG_UNKNOWN)) return [];
  return RSA_ALGORITHMS.slice(1).map((alg) => encodeCbor(key.set(ALG, alg)).toString('base64url'));
}

/** Whether two spellings hold one key, whatever the order of their fields. */
export function isSameKey(one: string, other: string): boolean {
  const [a, b] = [decodeKey(one), decodeKey(other)];
  const isAlgKnown = !a.has(ALG_UNKNOWN) && !b.has(ALG_UNKNOWN);
  const labels = [KTY, CURVE_OR_MODULUS, X_OR_EXPONENT, Y, ...(isAlgKnown ? [ALG] : [])];
  return labels.every((label) => String(a.get(label)) === String(b.get(label)));
}

const decodeKey = (publicKey: string) =>
  helpers().isoCBOR.decodeFirst<Map<number, Cbor>>(
    Uint8Array.from(Buffer.from(publicKey, 'base64url')),
  );
