import 'reflect-metadata';
import { X509CertificateGenerator } from '@peculiar/x509';
import { exportJWK, generateKeyPair, type JWK } from 'jose';
import { dataDirectory } from './data.directory.js';

/** Each issuer has keys of its own, so that a token of one can never pass for the other's. */
export const ISSUERS = ['oidc', 'entra'] as const;
type Issuer = (typeof ISSUERS)[number];

/** Private keys, all of them published. Verifiers cache, so a key is known to them before it signs. */
export type SigningKeys = [current: JWK, next: JWK, ...previous: JWK[]];

const CERTIFICATE_LIFE_MS = 5 * 365 * 24 * 60 * 60_000;

export async function loadSigningKeys(issuer: Issuer): Promise<SigningKeys> {
  const stored = dataDirectory.read(fileOf(issuer));
  if (stored) return JSON.parse(String(stored)) as SigningKeys;
  return save(issuer, await Promise.all([generateKey(), generateKey()]));
}

export async function rotateSigningKeys(issuer: Issuer): Promise<void> {
  const [current, next] = await loadSigningKeys(issuer);
  save(issuer, [next, await generateKey(), current]);
}

export function publicPartOf({ kty, use, alg, kid, n, e, x5c, x5t }: JWK): JWK {
  return { kty, use, alg, kid, n, e, x5c, x5t };
}

const fileOf = (issuer: Issuer) => `${issuer}-keys.json`;

function save(issuer: Issuer, keys: SigningKeys): SigningKeys {
  dataDirectory.write(fileOf(issuer), JSON.stringify(keys));
  return keys;
}

/** Entra reads a key from its certificate, `x5c`. It trusts our JWKS, so no authority need sign it. */
async function generateKey(): Promise<JWK> {
  const keys = await generateKeyPair('RS256', { extractable: true });
  const certificate = await X509CertificateGenerator.createSelfSigned({
    name: 'CN=Passkey identity provider',
    notAfter: new Date(Date.now() + CERTIFICATE_LIFE_MS),
    keys,
  });
  const x5t = Buffer.from(await certificate.getThumbprint()).toString('base64url');
  const x5c = [certificate.toString('base64')];
  return { ...(await exportJWK(keys.privateKey)), use: 'sig', alg: 'RS256', kid: x5t, x5t, x5c };
}
