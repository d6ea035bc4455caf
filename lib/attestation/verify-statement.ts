import { attestationRefusal } from '../model/attestation-refusal.js';
import type { AttestationFormat } from '../options/attestation.options.js';
import { OID, type Certificate } from './certificate.js';
import { verifyAndroidKey } from './formats/android-key.format.js';
import { verifySafetyNet } from './formats/android-safetynet.format.js';
import { verifyApple } from './formats/apple.format.js';
import { verifyU2f } from './formats/fido-u2f.format.js';
import { verifyPacked } from './formats/packed.format.js';
import { verifyTpm } from './formats/tpm.format.js';
import { Statement, type Evidence, type NewKey } from './statement.js';

type Format = AttestationFormat | 'none';

export interface VerifiedStatement extends Evidence {
  format: Format;
  aaguid: string;
}

// These stand in for the verifier's own, which cannot be called without its trust decision. That
// takes its roots from the whole process, and fetches the URLs that certificates name.
const FORMATS: Record<Format, (statement: Statement) => Evidence | Promise<Evidence>> = {
  none: verifyNone,
  packed: verifyPacked,
  tpm: verifyTpm,
  'android-key': verifyAndroidKey,
  'android-safetynet': verifySafetyNet,
  apple: verifyApple,
  'fido-u2f': verifyU2f,
};

/** The other formats have no extended key usage of their own. */
const PURPOSES: Partial<Record<Format, string>> = {
  tpm: OID.tpmAttestationKey,
  'android-safetynet': OID.tlsServer,
};

const isFormat = (name: unknown): name is Format =>
  typeof name === 'string' && Object.hasOwn(FORMATS, name);

/** WebAuthn Level 3, section 8: the statement is sound and about this key. Trust is checked later. */
export async function verifyStatement(creation: NewKey): Promise<VerifiedStatement> {
  try {
    const statement = new Statement(creation);
    const { format } = statement;
    if (isFormat(format)) {
      const { aaguid = creation.aaguid, ...evidence } = await FORMATS[format](statement);
      if (evidence.chain) checkLeaf(evidence.chain[0], format, aaguid);
      return { ...evidence, format, aaguid };
    }
  } catch (cause) {
    throw attestationRefusal('statement_invalid', cause);
  }
  throw attestationRefusal('format_unsupported');
}

function checkLeaf(leaf: Certificate, format: Format, aaguid: string): void {
  if ((leaf.aaguid ?? aaguid) !== aaguid) throw new Error('The certificate is for another AAGUID.');
  if (!leaf.maySign(PURPOSES[format] ?? OID.anyPurpose)) {
    throw new Error('The certificate has a key for another use.');
  }
}

function verifyNone({ fields }: Statement): Evidence {
  if (fields.size !== 0) throw new Error('The statement is not empty.');
  return {};
}
