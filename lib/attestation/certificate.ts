import { X509Certificate, type KeyObject } from 'node:crypto';
import type { X509Certificate as CertificateFields } from '@peculiar/x509';
import { toAaguid } from '../model/aaguid.js';
import { LIMITS } from '../model/limits.js';
import { contentAt, expectType, hasMoreItemsThan, parseDer, partsOf } from './der.js';
import { asn1, peculiar } from './packages.cjs';

export const OID = {
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  certificatePolicies: '2.5.29.32',
  extendedKeyUsage: '2.5.29.37',
  anyPurpose: '2.5.29.37.0',
  tlsServer: '1.3.6.1.5.5.7.3.1',
  fidoAaguid: '1.3.6.1.4.1.45724.1.1.4',
  androidKeyDescription: '1.3.6.1.4.1.11129.2.1.17',
  androidProvisioning: '1.3.6.1.4.1.11129.2.1.30',
  appleNonce: '1.2.840.113635.100.8.2',
  tpmAttestationKey: '2.23.133.8.3',
} as const;

const [MIN_RSA_BITS, MAX_RSA_BITS] = [2048, 8192];
const STRONG_CURVES = /^(prime256v1|(secp|brainpoolP)(256|320|384|512|521)[rk]1|ed25519|ed448)$/;
const STRONG_SIGNATURES = /^(SHA-(256|384|512)|Ed25519|Ed448|EdDSA)$/;

/** Node checks names and signatures. The other parser reads the extensions that Node does not show. */
export class Certificate {
  readonly x509: X509Certificate;
  private parsed?: CertificateFields;

  constructor(der: Uint8Array) {
    this.x509 = new X509Certificate(withWholeSignature(Buffer.copyBytesFrom(der)));
  }

  /** This parser is slow, so it gets only a leaf, or what a trusted key has signed. */
  get fields(): CertificateFields {
    // Node's own encoding, so that the two parsers cannot be shown different certificates.
    return (this.parsed ??= new (peculiar().X509Certificate)(Uint8Array.from(this.x509.raw)));
  }

  get publicKey(): KeyObject {
    return this.x509.publicKey;
  }

  /** The key's curve, or else its type. */
  get keyKind(): string {
    const { asymmetricKeyDetails, asymmetricKeyType = '' } = this.publicKey;
    return asymmetricKeyDetails?.namedCurve ?? asymmetricKeyType;
  }

  get hasStrongKey(): boolean {
    const { modulusLength = 0, publicExponent = 0n } = this.publicKey.asymmetricKeyDetails ?? {};
    // One signature under such a key can cost more than a whole sign-up.
    if (modulusLength > MAX_RSA_BITS || publicExponent >= 2n ** 64n) return false;
    return modulusLength >= MIN_RSA_BITS || STRONG_CURVES.test(this.keyKind);
  }

  get isVersion3(): boolean {
    // Version 1 omits the field, and starts with its serial number. The field counts from 0.
    const [first] = partsOf(partsOf(parseDer(this.x509.raw))[0]);
    if (first instanceof asn1().Integer) return false;
    return expectType(partsOf(first)[0], asn1().Integer).toBigInt() === 2n;
  }

  get isSelfIssued(): boolean {
    return this.x509.subject === this.x509.issuer;
  }

  get constraints(): { ca: boolean; pathLength?: number } {
    return this.fields.getExtension(peculiar().BasicConstraintsExtension) ?? { ca: false };
  }

  /** The model that the issuer certifies, if it names one. */
  get aaguid(): string | undefined {
    const value = this.extension(OID.fidoAaguid)?.toString('hex');
    if (value === undefined) return undefined;
    const aaguid = toAaguid(/^0410(.*)/.exec(value)?.[1]);
    if (!aaguid) throw new Error('The AAGUID extension is not an octet string of 16 bytes.');
    return aaguid;
  }

  /** How metadata names the certificates of U2F keys. */
  async keyIdentifier(): Promise<string> {
    return Buffer.from(await this.fields.publicKey.getKeyIdentifier()).toString('hex');
  }

  extension(oid: string): Buffer | undefined {
    const value = this.fields.getExtension(oid)?.value;
    return value && Buffer.from(value);
  }

  hasPurpose(oid: string): boolean {
    return (
      this.fields.getExtension(peculiar().ExtendedKeyUsageExtension)?.usages.includes(oid) ?? false
    );
  }

  /** Whether its critical usages let it sign. Without a `purpose`, any purpose that it names will do. */
  maySign(purpose?: string): boolean {
    const key = this.fields.getExtension(peculiar().KeyUsagesExtension);
    if (key?.critical && !(key.usages & peculiar().KeyUsageFlags.digitalSignature)) return false;
    const isBound = this.fields.getExtension(peculiar().ExtendedKeyUsageExtension)?.critical;
    return !isBound || !purpose || this.hasPurpose(purpose) || this.hasPurpose(OID.anyPurpose);
  }

  isForHost(name: string): boolean {
    return this.x509.checkHost(name, { wildcards: false }) !== undefined;
  }

  isValidAt(time: number): boolean {
    return this.fields.notBefore.getTime() <= time && time <= this.fields.notAfter.getTime();
  }

  /** By name and by a strong signature. Whether `issuer` may issue is the path's question. */
  isIssuedBy(issuer: Certificate): boolean {
    // `checkIssued` knows every spelling of a name, but also refuses an issuer for its key usage.
    const isNamed = this.x509.issuer === issuer.x509.subject || this.x509.checkIssued(issuer.x509);
    if (!isNamed || !issuer.hasStrongKey || !this.x509.verify(issuer.publicKey)) return false;
    const { name, hash } = this.fields.signatureAlgorithm as {
      name: string;
      hash?: { name: string };
    };
    return STRONG_SIGNATURES.test(hash?.name ?? name);
  }
}

/**
 * Early YubiKeys' certificates say that the last bits of their signature are unused, which OpenSSL
 * refuses. That count is not signed, and a signature is always whole bytes.
 */
function withWholeSignature(der: Buffer): Buffer {
  const body = contentAt(der, contentAt(der, 0).start);
  const algorithm = contentAt(der, body.end);
  der.writeUInt8(0, contentAt(der, algorithm.end).start);
  return der;
}

/** A certificate, then the one that issued it, and so on. */
export type Chain = [Certificate, ...Certificate[]];

const MAX_CHAIN_LENGTH = 8;

/** Reads an `x5c`: bytes in CBOR, base64 in JSON. Only the metadata service may send a leaf of any size. */
export function chainOf(x5c: unknown, sender: 'client' | 'service' = 'client'): Chain {
  if (!Array.isArray(x5c) || x5c.length === 0 || x5c.length > MAX_CHAIN_LENGTH) {
    throw new Error(`x5c is not a list of 1 to ${MAX_CHAIN_LENGTH} certificates.`);
  }
  const chain = x5c.map(
    (entry) => new Certificate(typeof entry === 'string' ? Buffer.from(entry, 'base64') : entry),
  ) as Chain;
  const { raw } = chain[0].x509;
  if (
    sender === 'client' &&
    (raw.length > LIMITS.certificate || hasMoreItemsThan(LIMITS.certificateItems, raw))
  )
    throw new Error('The certificate is too large.');
  return chain;
}
