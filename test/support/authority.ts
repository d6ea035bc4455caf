import 'reflect-metadata';
import { createPublicKey, generateKeyPairSync, sign, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { DAY } from './clock.js';

const BATCH_NAME = 'C=SE, O=Test Vendor, OU=Authenticator Attestation, CN=Test Key';

export const newKey = () => generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;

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

/** `days` is the validity, counted from now. */
async function make(issuer: Authority | undefined, settings): Promise<Authority> {
  const { name = BATCH_NAME, key = newKey(), days = [-1, 365], hash = 'SHA-256' } = settings;
  const { ca = false, pathLength, extensions = [] } = settings;
  const certificate = await x509.X509CertificateGenerator.create({
    subject: name,
    issuer: issuer?.certificate.subject ?? name,
    notBefore: new Date(Date.now() + days[0] * DAY),
    notAfter: new Date(Date.now() + days[1] * DAY),
    publicKey: createPublicKey(key).export({ type: 'spki', format: 'der' }),
    signingKey: await webcrypto.subtle.importKey(
      'jwk',
      (issuer?.key ?? key).export({ format: 'jwk' }),
      { name: 'ECDSA', namedCurve: 'P-256' },
      false,
      ['sign'],
    ),
    signingAlgorithm: { name: 'ECDSA', hash },
    extensions: [new x509.BasicConstraintsExtension(ca, pathLength, true), ...extensions],
  });
  const x5c = issuer ? [Buffer.from(certificate.rawData), ...issuer.x5c] : [];
  return new Authority(certificate, key, x5c);
}
