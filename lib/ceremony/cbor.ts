import { LIMITS } from '../model/limits.js';
import { helpers } from './packages.cjs';

export type Cbor = string | number | boolean | Uint8Array | Cbor[] | Map<string | number, Cbor>;

// CBOR's major types.
const [BYTES, TEXT, ARRAY, MAP, TAG] = [2, 3, 4, 5, 6];
// Authenticator data: the offsets of its flags, its optional part and the credential ID's length.
const [FLAGS_AT, OPTIONAL_AT, ID_LENGTH_AT] = [32, 37, 53];
const [HAS_CREDENTIAL, HAS_EXTENSIONS] = [0x40, 0x80];

export const encodeCbor = (value: Cbor): Buffer => Buffer.from(helpers().isoCBOR.encode(value));

/**
 * Where the value at `start` ends, found from its headers alone. It throws on too many items, each of
 * which costs the decoder microseconds and the sender one byte. Call it before any decoding.
 */
export function endOfCbor(bytes: Buffer, start = 0): number {
  let at = start;
  for (let seen = 0, expected = 1; seen < expected; seen++) {
    const head = bytes.readUInt8(at++);
    const [type, size] = [head >> 5, head & 0x1f];
    if (size > 27) throw new Error('The CBOR has an item of indefinite length.');
    let value = size < 24 ? size : 0;
    for (let left = size < 24 ? 0 : 2 ** (size - 24); left > 0; left--)
      value = value * 256 + bytes.readUInt8(at++);
    if (type === BYTES || type === TEXT) at += value;
    else expected += type === ARRAY ? value : type === MAP ? 2 * value : Number(type === TAG);
    if (expected > LIMITS.cborItems) throw new Error('The CBOR has too many items.');
  }
  if (at > bytes.length) throw new Error('The CBOR is cut off.');
  return at;
}

/** Bounds the CBOR within authenticator data: the public key, and the extensions. */
export function checkAuthenticatorCbor(authData: Buffer): void {
  const flags = authData.readUInt8(FLAGS_AT);
  let at = OPTIONAL_AT;
  if (flags & HAS_CREDENTIAL) {
    const keyAt = ID_LENGTH_AT + 2 + authData.readUInt16BE(ID_LENGTH_AT);
    at = endOfCbor(authData, keyAt);
    // The verifier finds the key's end by encoding it again, and must not go on from another place.
    const key = helpers().isoCBOR.decodeFirst<Cbor>(Uint8Array.from(authData.subarray(keyAt, at)));
    if (encodeCbor(key).length !== at - keyAt) throw new Error('The key is not canonical CBOR.');
  }
  if (flags & HAS_EXTENSIONS) at = endOfCbor(authData, at);
  if (at !== authData.length) throw new Error('The authenticator data has bytes left over.');
}
