import { chainOf, OID } from '../certificate.js';
import { sha256, type Evidence, type Statement } from '../statement.js';

/** The DER of SEQUENCE { [1] OCTET STRING }, up to the 32 bytes of the string. */
const NONCE_HEADER = Buffer.from('3024a1220420', 'hex');

/** There is no signature: Apple issues a certificate for this one key and this one ceremony. */
export function verifyApple(statement: Statement): Evidence {
  const chain = chainOf(statement.fields.get('x5c'));
  const [leaf] = chain;
  const nonce = Buffer.concat([NONCE_HEADER, sha256(statement.attested)]);
  if (!leaf.extension(OID.appleNonce)?.equals(nonce)) {
    throw new Error('The certificate is for another ceremony.');
  }
  statement.checkIsCredentialKey(leaf.publicKey);
  return { chain };
}
