import { chainOf, type Certificate } from '../certificate.js';
import { algorithmOf, checkSignature } from '../signature.js';
import type { Evidence, Statement } from '../statement.js';
import { helpers } from '../packages.cjs';
import { checkBatchCertificate } from './batch-certificate.js';

export async function verifyPacked(statement: Statement): Promise<Evidence> {
  const { fields, attested } = statement;
  if (!fields.has('x5c')) return verifySelfAttestation(statement);
  const chain = chainOf(fields.get('x5c'));
  const [leaf] = chain;
  checkSignature(algorithmOf(fields.get('alg')), leaf, attested, statement.bytes('sig'));
  checkBatchCertificate(leaf);
  checkSubject(leaf);
  return { chain };
}

async function verifySelfAttestation(statement: Statement): Promise<Evidence> {
  const { fields, keyAlgorithm, creation, attested } = statement;
  if (fields.get('alg') !== keyAlgorithm) {
    throw new Error("The algorithm is not the credential's.");
  }
  const isSigned = await helpers().verifySignature({
    credentialPublicKey: Uint8Array.from(Buffer.from(creation.publicKey, 'base64url')),
    signature: Uint8Array.from(statement.bytes('sig')),
    data: attested,
  });
  if (!isSigned) throw new Error('The signature is wrong.');
  return {};
}

function checkSubject({ fields: { subjectName }, constraints, isVersion3 }: Certificate): void {
  const isNamed = ['C', 'O', 'CN'].every((part) => subjectName.getField(part).some(Boolean));
  const isForAttestation = subjectName.getField('OU').includes('Authenticator Attestation');
  if (!isVersion3 || !isNamed || !isForAttestation || constraints.ca) {
    throw new Error('The certificate is not an attestation certificate.');
  }
}
