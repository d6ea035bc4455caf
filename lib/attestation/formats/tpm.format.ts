import { createHash } from 'node:crypto';
import { chainOf, OID, type Certificate } from '../certificate.js';
import { algorithmOf, checkSignature } from '../signature.js';
import type { Evidence, Statement } from '../statement.js';
import { readCertInfo, readPubArea } from './tpm.structures.js';

/** Windows Hello signs with RSA and SHA-1 on many TPMs. No other format may. */
const RS1 = -65535;

export function verifyTpm(statement: Statement): Evidence {
  const { fields, attested } = statement;
  if (fields.get('ver') !== '2.0') throw new Error('The TPM version is not 2.0.');
  const chain = chainOf(fields.get('x5c'));
  const alg = fields.get('alg');
  const algorithm = alg === RS1 ? { key: 'rsa', hash: 'sha1' } : algorithmOf(alg);
  if (!algorithm.hash) throw new Error('The algorithm names no hash.');
  const certInfo = statement.bytes('certInfo');
  checkSignature(algorithm, chain[0], certInfo, statement.bytes('sig'));
  checkAttestationKey(chain[0]);

  const { extraData, name } = readCertInfo(certInfo);
  if (!extraData.equals(createHash(algorithm.hash).update(attested).digest())) {
    throw new Error('certInfo is for another ceremony.');
  }
  const pubArea = readPubArea(statement.bytes('pubArea'));
  if (!name.equals(pubArea.name)) throw new Error('certInfo is for another key.');
  statement.checkIsCredentialKey(pubArea.key);
  return { chain, isExportable: !pubArea.isFixed };
}

function checkAttestationKey(leaf: Certificate): void {
  const isAnonymous = leaf.fields.subject === '' && leaf.extension(OID.subjectAltName);
  const isForAttestation = leaf.hasPurpose(OID.tpmAttestationKey) && !leaf.constraints.ca;
  if (!leaf.isVersion3 || !isAnonymous || !isForAttestation) {
    throw new Error('The certificate is not for a TPM attestation key.');
  }
}
