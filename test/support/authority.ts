import 'reflect-metadata';
import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  sign,
  webcrypto,
} from 'node:crypto';
import * as x509 from '@peculiar/x509';
import * as asn1 from 'asn1js';
import { DAY } from './clock.js';

const BATCH_NAME = 'C=SE, O=Test Vendor, OU=Authenticator Attestation, CN=Test Key';

/** By way of text, for the reason in lib/testing/signing-key.ts. */
const generate = (type, options) =>
  createPrivateKey(
    generateKeyPairSync(type, { ...options, privateKeyEncoding: { type: 'pkcs8', format: 'pem' } })
      .privateKey,
  );

export const newKey = (namedCurve = 'P-256') => generate('ec', { namedCurve });

export const rsaKey = (modulusLength) => generate('rsa', { modulusLength });

export const extension = (oid, value, critical = false) =>
  new x509.Extension(oid, critical, Uint8Array.from(value));

export const aaguidExtension = (aaguid) =>
  extension('1.3.6.1.4.1.45724.1.1.4', Buffer.from(`0410${aaguid.replaceAll('-', '')}`, 'hex'));

/** A certificate and its private key. Any of them can issue, so that tests can make bad chains. */
export class Authority {
  constructor(
    readonly certificate: x509.X509Certificate,
    readonly key,
    /** What an authenticator sends: this certificate and its issuers, without the root. */
    readonly x5c: Buffer[],
  ) {}

  static root = (settings = {}) => make(undefined, { name: 'CN=Test Root', ca: true, ...settings });
  intermediate = (settings = {}) => make(this, { name: 'CN=Test CA', ca: true, ...settings });
  issue = (settings = {}) => make(this, settings);

  get pem() {
    return `${this.certificate.toString('pem')}\n`;
  }

  get der() {
    return Buffer.from(this.certificate.rawData);
  }

  sign = (data) => sign('sha256', data, this.key);

  jws(payload, header = {}) {
    const x5c = this.x5c.map((der) => der.toString('base64'));
    const signed = [{ alg: 'ES256', x5c, ...header }, payload]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    const key = { key: this.key, dsaEncoding: 'ieee-p1363' } as const;
    return `${signed}.${sign('sha256', Buffer.from(signed), key).toString('base64url')}`;
  }
}

/** `days` is the validity, counted from now. `v1` drops the version and the extensions. */
async function make(issuer: Authority | undefined, settings): Promise<Authority> {
  const { name = BATCH_NAME, key = newKey(), days = [-1, 365], hash = 'SHA-256' } = settings;
  const { ca = false, pathLength, extensions = [] } = settings;
  const signer = issuer?.key ?? key;
  const { namedCurve } = signer.asymmetricKeyDetails;
  const jwk = signer.export({ format: 'jwk' });
  const algorithm = { name: namedCurve ? 'ECDSA' : 'RSASSA-PKCS1-v1_5', namedCurve: jwk.crv, hash };
  let certificate = await x509.X509CertificateGenerator.create({
    subject: name,
    issuer: issuer?.certificate.subjectName ?? name,
    notBefore: new Date(Date.now() + days[0] * DAY),
    notAfter: new Date(Date.now() + days[1] * DAY),
    publicKey: createPublicKey(key).export({ type: 'spki', format: 'der' }),
    signingKey: await webcrypto.subtle.importKey('jwk', jwk, algorithm, false, ['sign']),
    signingAlgorithm: algorithm,
    extensions: [new x509.BasicConstraintsExtension(ca, pathLength, true), ...extensions],
  });
  if (settings.v1) certificate = asVersion1(certificate, signer);
  const x5c = issuer ? [Buffer.from(certificate.rawData), ...issuer.x5c] : [];
  return new Authority(certificate, key, x5c);
}

function asVersion1({ rawData }: x509.X509Certificate, signer) {
  const [body, algorithm] = (asn1.fromBER(rawData).result as any).valueBlock.value;
  const older = new asn1.Sequence({ value: body.valueBlock.value.slice(1, -1) });
  const valueHex = Uint8Array.from(sign('sha256', Buffer.from(older.toBER()), signer));
  const value = [older, algorithm, new asn1.BitString({ valueHex })];
  return new x509.X509Certificate(new asn1.Sequence({ value }).toBER());
}
