import { createHash, createPublicKey, type JsonWebKey, type KeyObject } from 'node:crypto';

// From the TPM 2.0 Library, part 2.
const GENERATED_BY_TPM = 0xff544347;
const ATTEST_CERTIFY = 0x8017;
const CLOCK_AND_FIRMWARE_BYTES = 25;
const [RSA, NULL, ECC] = [0x01, 0x10, 0x23];
const [FIXED_TPM, SENSITIVE_DATA_ORIGIN] = [0x02, 0x20];
const DEFAULT_EXPONENT = Buffer.of(1, 0, 1);
const HASHES: Record<number, string> = {
  0x04: 'sha1',
  0x0b: 'sha256',
  0x0c: 'sha384',
  0x0d: 'sha512',
  0x27: 'sha3-256',
  0x28: 'sha3-384',
  0x29: 'sha3-512',
};
const CURVES: Record<number, string> = { 3: 'P-256', 4: 'P-384', 5: 'P-521' };

class Reader {
  constructor(private rest: Buffer) {}

  bytes(length: number): Buffer {
    if (length > this.rest.length) throw new Error('The TPM structure is cut short.');
    const bytes = this.rest.subarray(0, length);
    this.rest = this.rest.subarray(length);
    return bytes;
  }

  uint16 = (): number => this.bytes(2).readUInt16BE();
  uint32 = (): number => this.bytes(4).readUInt32BE();
  sized = (): Buffer => this.bytes(this.uint16());

  /** A scheme is followed by its hash, unless it is the null scheme. */
  skipScheme(): void {
    if (this.uint16() !== NULL) this.uint16();
  }

  end(): void {
    if (this.rest.length > 0) throw new Error('Bytes follow the TPM structure.');
  }
}

/** TPMS_ATTEST: the TPM says that it holds the key called `name`. */
export function readCertInfo(certInfo: Buffer): { extraData: Buffer; name: Buffer } {
  const reader = new Reader(certInfo);
  if (reader.uint32() !== GENERATED_BY_TPM || reader.uint16() !== ATTEST_CERTIFY) {
    throw new Error('certInfo is not a certification by the TPM.');
  }
  reader.sized(); // qualifiedSigner
  const extraData = reader.sized();
  reader.bytes(CLOCK_AND_FIRMWARE_BYTES);
  const name = reader.sized();
  reader.sized(); // qualifiedName
  reader.end();
  return { extraData, name };
}

/** TPMT_PUBLIC. A key's name is a hash of all of it. */
export function readPubArea(pubArea: Buffer): { key: KeyObject; name: Buffer; isFixed: boolean } {
  const reader = new Reader(pubArea);
  const type = reader.uint16();
  const nameAlg = reader.bytes(2);
  const attributes = reader.uint32();
  reader.sized(); // authPolicy
  const hash = HASHES[nameAlg.readUInt16BE()];
  const isSymmetric = reader.uint16() !== NULL;
  if (!hash || isSymmetric || (type !== RSA && type !== ECC)) {
    throw new Error('pubArea is not a supported signing key.');
  }
  reader.skipScheme();
  const key = type === RSA ? readRsa(reader) : readEcc(reader);
  reader.end();
  return {
    key: createPublicKey({ key, format: 'jwk' }),
    name: Buffer.concat([nameAlg, createHash(hash).update(pubArea).digest()]),
    isFixed: [FIXED_TPM, SENSITIVE_DATA_ORIGIN].every((flag) => attributes & flag),
  };
}

function readRsa(reader: Reader): JsonWebKey {
  reader.uint16(); // keyBits
  const exponent = reader.bytes(4);
  const e = exponent.some(Boolean) ? exponent : DEFAULT_EXPONENT;
  return { kty: 'RSA', e: e.toString('base64url'), n: reader.sized().toString('base64url') };
}

function readEcc(reader: Reader): JsonWebKey {
  const crv = CURVES[reader.uint16()];
  reader.skipScheme();
  const [x, y] = [reader.sized(), reader.sized()].map((part) => part.toString('base64url'));
  return { kty: 'EC', crv, x, y };
}
