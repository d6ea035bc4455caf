// Only an app with an attestation policy loads these. That takes `require`, which this file has in
// both builds.

export const helpers = (): typeof import('@simplewebauthn/server/helpers') =>
  require('@simplewebauthn/server/helpers');

export const asn1 = (): typeof import('asn1js') => require('asn1js');

export function peculiar(): typeof import('@peculiar/x509') {
  // The certificate parser fails to load without this.
  require('reflect-metadata');
  return require('@peculiar/x509');
}
