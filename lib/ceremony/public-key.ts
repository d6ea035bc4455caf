import { ConfigurationError } from '../model/configuration.error.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { encodeCbor } from './cbor.js';
import { helpers, verifier } from './packages.cjs';

// COSE labels and key types.
const KTY = 1;
const ALG = 3;
const CURVE_OR_MODULUS = -1;
const EXPONENT = -2;
const [OKP, EC2, RSA, AKP] = [1, 2, 3, 7];

const MIN_RSA_BYTES = 256;
/** 8,192 bits, and perhaps a leading zero. Whoever picks a longer key picks what its use costs us. */
const MAX_RSA_BYTES = 1025;
const MAX_EXPONENT_BYTES = 8;
export const MAX_KEY_BYTES = 4096;

/** What the verifier can check, and the kind of key that each algorithm must come with. */
const ALGORITHMS = new Map<unknown, { keyType: number; curve?: number }>([
  [-8, { keyType: OKP, curve: 6 }],
  [-7, { keyType: EC2, curve: 1 }],
  [-35, { keyType: EC2, curve: 2 }],
  [-36, { keyType: EC2, curve: 3 }],
  ...[-257, -258, -259, -37, -38, -39].map((alg) => [alg, { keyType: RSA }] as const),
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
    modulus >= MIN_RSA_BYTES && modulus <= MAX_RSA_BYTES && bytesOf(EXPONENT) <= MAX_EXPONENT_BYTES
  );
}

export function p256ToCose(x: Uint8Array, y: Uint8Array): Buffer {
  const key = new Map<number, number | Uint8Array>([
    [KTY, EC2],
    [ALG, -7],
    [CURVE_OR_MODULUS, 1],
    [-2, Uint8Array.from(x)],
    [-3, Uint8Array.from(y)],
  ]);
  return encodeCbor(key);
}
