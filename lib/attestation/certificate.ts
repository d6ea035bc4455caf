// The certificate parser fails to load without this.
import 'reflect-metadata';
import { X509Certificate, type KeyObject } from 'node:crypto';
import {
  BasicConstraintsExtension,
  ExtendedKeyUsageExtension,
  X509Certificate as CertificateFields,
} from '@peculiar/x509';
import { toAaguid } from '../options/attestation.options.js';

export const OID = {
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  certificatePolicies: '2.5.29.32',
  extendedKeyUsage: '2.5.29.37',
  tlsServer: '1.3.6.1.5.5.7.3.1',
  fidoAaguid: '1.3.6.1.4.1.45724.1.1.4',
  androidKeyDescription: '1.3.6.1.4.1.11129.2.1.17',
  appleNonce: '1.2.840.113635.100.8.2',
  tpmAttestationKey: '2.23.133.8.3',
} as const;

/** Node checks names and signatures. The other parser reads the extensions that Node does not show. */
export class Certificate {
  readonly x509: X509Certificate;
  readonly fields: CertificateFields;

  constructor(der: Uint8Array) {
    this.x509 = new X509Certificate(der);
    // Node's own encoding, so that the two parsers cannot be shown different certificates.
    this.fields = new CertificateFields(Uint8Array.from(this.x509.raw));
  }

  get publicKey(): KeyObject {
    return this.x509.publicKey;
  }

  get constraints(): { ca: boolean; pathLength?: number } {
    return this.fields.getExtension(BasicConstraintsExtension) ?? { ca: false };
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
    return this.fields.getExtension(ExtendedKeyUsageExtension)?.usages.includes(oid) ?? false;
  }

  isForHost(name: string): boolean {
    return this.x509.checkHost(name, { wildcards: false }) !== undefined;
  }

  isValidAt(time: number): boolean {
    return this.fields.notBefore.getTime() <= time && time <= this.fields.notAfter.getTime();
  }

  isIssuedBy(issuer: Certificate): boolean {
    // `ca` also asks for the key usage that signs certificates, where key usages are listed.
    return (
      issuer.x509.ca && this.x509.checkIssued(issuer.x509) && this.x509.verify(issuer.publicKey)
    );
  }
}

/** A certificate, then the one that issued it, and so on. */
export type Chain = [Certificate, ...Certificate[]];

const MAX_CHAIN_LENGTH = 8;

/** Reads an `x5c`: bytes in CBOR, base64 in JSON. */
export function chainOf(x5c: unknown): Chain {
  if (!Array.isArray(x5c) || x5c.length === 0 || x5c.length > MAX_CHAIN_LENGTH) {
    throw new Error(`x5c is not a list of 1 to ${MAX_CHAIN_LENGTH} certificates.`);
  }
  return x5c.map(
    (entry) => new Certificate(typeof entry === 'string' ? Buffer.from(entry, 'base64') : entry),
  ) as Chain;
}
