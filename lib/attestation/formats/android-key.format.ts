import { NonStandardKeyDescription, SecurityLevel } from '@peculiar/asn1-android';
import { AsnConvert } from '@peculiar/asn1-schema';
import { chainOf, OID, type Certificate } from '../certificate.js';
import { algorithmOf, checkSignature } from '../signature.js';
import type { Evidence, Statement } from '../statement.js';

const ORIGIN_GENERATED = 0;
const PURPOSE_SIGN = 2;
const HARDWARE = [SecurityLevel.trustedEnvironment, SecurityLevel.strongBox];

export function verifyAndroidKey(statement: Statement): Evidence {
  const { fields, attested, clientDataHash } = statement;
  const chain = chainOf(fields.get('x5c'));
  const [leaf, ...issuers] = chain;
  checkSignature(algorithmOf(fields.get('alg')), leaf.publicKey, attested, statement.bytes('sig'));
  statement.checkIsCredentialKey(leaf.publicKey);
  // An issuer with a description is an app's own key, which could have made this one up.
  if (issuers.some((issuer) => issuer.extension(OID.androidKeyDescription))) {
    throw new Error('The certificate was issued by an attested key.');
  }

  const key = descriptionOf(leaf);
  if (!clientDataHash.equals(Buffer.from(key.attestationChallenge.buffer))) {
    throw new Error('The certificate is for another ceremony.');
  }
  const rules = [...key.softwareEnforced, ...key.teeEnforced];
  if (rules.some(({ allApplications }) => allApplications !== undefined)) {
    throw new Error('Every app on the device may use the key.');
  }
  return { chain, isInSoftware: !isMadeInHardware(key) };
}

/** The lenient schema, because devices do not all list their rules in the standard order. */
function descriptionOf(leaf: Certificate): NonStandardKeyDescription {
  const description = leaf.extension(OID.androidKeyDescription);
  if (!description) throw new Error('The certificate does not describe the key.');
  return AsnConvert.parse(description, NonStandardKeyDescription);
}

/** Only what the hardware enforces counts: Android itself may be rooted or emulated. */
const isMadeInHardware = (key: NonStandardKeyDescription): boolean =>
  HARDWARE.includes(key.attestationSecurityLevel) &&
  HARDWARE.includes(key.keymasterSecurityLevel) &&
  key.teeEnforced.findProperty('origin') === ORIGIN_GENERATED &&
  key.teeEnforced.findProperty('purpose')?.includes(PURPOSE_SIGN) === true;
