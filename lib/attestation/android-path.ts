import { STANDARD_RULES, type PathRules } from './certificate-path.js';
import { OID, type Certificate } from './certificate.js';

const SERIAL_NUMBER = '2.5.4.5';

/**
 * Where Google's verifier (github.com/android/keyattestation) departs from RFC 5280. A path here is
 * the key's certificate, the device's batch certificate, and Google's intermediates.
 */
export const ANDROID_RULES: PathRules = {
  // Some makers' batch certificates say that they are no CA. That must not let a certificate
  // of another kind, such as a web server's under the same root, issue keys.
  mayIssue: (issuer, index) =>
    STANDARD_RULES.mayIssue(issuer, index) ||
    (index === 1 && ![OID.extendedKeyUsage, OID.appleNonce].some((oid) => issuer.extension(oid))),

  isCurrent(path, time) {
    // The dates of the key's own certificate are the app's choice, by the device's clock.
    const dated = path.length > 1 ? path.slice(1) : path;
    // A factory's certificates cannot be renewed. Remotely provisioned ones are meant to run out.
    return path.length > 1 && isFromFactory(dated)
      ? dated.every(({ fields }) => fields.notBefore.getTime() <= time)
      : STANDARD_RULES.isCurrent(dated, time);
  },
};

/** Google's root has a serial number in its name too, so a copy of it in the path must not count. */
function isFromFactory(issuers: Certificate[]): boolean {
  const top = issuers.findLast(({ isSelfIssued }) => !isSelfIssued);
  const isRemote = issuers.some((issuer) => issuer.extension(OID.androidProvisioning));
  return (
    !isRemote && top !== undefined && top.fields.subjectName.getField(SERIAL_NUMBER).length > 0
  );
}
