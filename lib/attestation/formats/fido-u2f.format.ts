import { NO_AAGUID } from '../../model/aaguid.js';
import { chainOf } from '../certificate.js';
import { algorithmOf, checkSignature } from '../signature.js';
import type { Evidence, Statement } from '../statement.js';
import { checkBatchCertificate } from './batch-certificate.js';

const ES256 = -7;

/** U2F signs neither the AAGUID nor the flags: the browser writes those. */
export function verifyU2f(statement: Statement): Evidence {
  const { fields, coseKey, creation, authData, clientDataHash } = statement;
  const chain = chainOf(fields.get('x5c'));
  const [leaf] = chain;
  if (chain.length !== 1 || statement.keyAlgorithm !== ES256) {
    throw new Error('U2F has one certificate, and only P-256 keys.');
  }
  if (creation.backupEligible) throw new Error('U2F cannot sync a key.');
  const signed = Buffer.concat([
    Buffer.of(0),
    authData.subarray(0, 32),
    clientDataHash,
    Buffer.from(creation.credentialId, 'base64url'),
    Buffer.of(4),
    coseKey.get(-2) as Uint8Array,
    coseKey.get(-3) as Uint8Array,
  ]);
  checkSignature(algorithmOf(ES256), leaf, signed, statement.bytes('sig'));
  checkBatchCertificate(leaf);
  return { chain, aaguid: leaf.aaguid ?? NO_AAGUID };
}
