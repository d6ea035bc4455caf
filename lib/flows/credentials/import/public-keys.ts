import { createPublicKey, type JsonWebKey } from 'node:crypto';
import { jwkToCose, pointToCose } from '../../../ceremony/public-key.js';
import { onOneLine, parseJson, readAsBareHex, toBytes } from './bytes.js';

// The first byte of a bare point, as U2F servers stored it, and of DER. No COSE key starts with either.
const [POINT, SEQUENCE] = [0x04, 0x30];

/** COSE as base64url, from any spelling of a public key. What is none is left for the checks. */
export function toCose(value: unknown): unknown {
  // Read as base64, hex would give none of the formats, so it is not ambiguous here.
  const bytes = readAsBareHex(value) ?? toBytes(value);
  try {
    if (bytes?.[0] === POINT && bytes.length === 65)
      return pointToCose(bytes).toString('base64url');
    const jwk =
      bytes?.[0] === SEQUENCE ? jwkOfDer(bytes, 'spki') : jwkOf(bytes?.toString() ?? value);
    if (jwk) return jwkToCose(jwk).toString('base64url');
  } catch {
    // It only began like a key.
  }
  return bytes?.toString('base64url') ?? value;
}

const jwkOfDer = (key: Buffer, type: 'spki' | 'pkcs1'): JsonWebKey =>
  createPublicKey({ key, format: 'der', type }).export({ format: 'jwk' });

function jwkOf(value: unknown): JsonWebKey | undefined {
  if (typeof value !== 'string') return value as JsonWebKey;
  // A spreadsheet or an environment variable may have put the lines of a PEM on one.
  const [, label, body] = /^-----BEGIN ((?:RSA )?PUBLIC KEY)-----([^-]+)-----END/.exec(value) ?? [];
  if (!body) return parseJson(value) as JsonWebKey | undefined;
  const key = Buffer.from(onOneLine(body), 'base64');
  return jwkOfDer(key, label === 'PUBLIC KEY' ? 'spki' : 'pkcs1');
}
