import { chainOf, OID } from '../certificate.js';
import { algorithmOf, checkSignature } from '../signature.js';
import type { Evidence, Statement } from '../statement.js';
import { readKeyDescription } from './android-key.description.js';

export function verifyAndroidKey(statement: Statement): Evidence {
  const { fields, attested, clientDataHash } = statement;
  const chain = chainOf(fields.get('x5c'));
  const [leaf, ...issuers] = chain;
  checkSignature(algorithmOf(fields.get('alg')), leaf, attested, statement.bytes('sig'));
  statement.checkIsCredentialKey(leaf.publicKey);
  // An issuer with a description is an app's own key, which could have made this one up.
  if (issuers.some((issuer) => issuer.extension(OID.androidKeyDescription))) {
    throw new Error('The certificate was issued by an attested key.');
  }

  const description = leaf.extension(OID.androidKeyDescription);
  if (!description) throw new Error('The certificate does not describe the key.');
  const { challenge, isForAllApps, isMadeInHardware } = readKeyDescription(description);
  if (!clientDataHash.equals(challenge)) {
    throw new Error('The certificate is for another ceremony.');
  }
  if (isForAllApps) throw new Error('Every app on the device may use the key.');
  return { chain, isInSoftware: !isMadeInHardware };
}
