import { OID, type Certificate } from '../certificate.js';

/**
 * In `packed` and `fido-u2f`, the certificate's key is believed because it signs only what its
 * authenticator made. An app's Android key or a web server's key signs whatever its owner likes, so
 * a root that is trusted for another format must not make one of those pass.
 */
export function checkBatchCertificate(certificate: Certificate): void {
  const isOfAnotherKind =
    [OID.androidKeyDescription, OID.appleNonce].some((oid) => certificate.extension(oid)) ||
    [OID.tlsServer, OID.tpmAttestationKey].some((oid) => certificate.hasPurpose(oid));
  if (isOfAnotherKind) throw new Error('The certificate was issued for another purpose.');
}
