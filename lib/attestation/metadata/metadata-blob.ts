import { NO_AAGUID } from '../../model/aaguid.js';
import type { MetadataSettings } from '../../options/metadata.options.js';
import { findPathFault } from '../certificate-path.js';
import { Certificate } from '../certificate.js';
import { openJws } from '../jws.js';

interface Entry {
  aaguid?: string;
  attestationCertificateKeyIdentifiers?: string[];
  metadataStatement?: { description?: string; attestationRootCertificates?: string[] };
  statusReports?: { status: string }[];
}

interface Payload {
  no: number;
  nextUpdate?: string;
  entries: Entry[];
}

/** A later report does not clear one of these: a fix does not reach the keys already sold. */
const REVOKING = new Set([
  'REVOKED',
  'RETIRED',
  'ATTESTATION_KEY_COMPROMISE',
  'USER_VERIFICATION_BYPASS',
  'USER_KEY_REMOTE_COMPROMISE',
  'USER_KEY_PHYSICAL_COMPROMISE',
]);

const SAFETYNET_AAGUID = 'b93fd961-f2e6-462f-b122-82002247de78';

/** A FIDO Metadata Service blob whose signature has verified. */
export class MetadataBlob {
  /** Grows with each edition. */
  readonly serial: number;
  readonly nextUpdate: number;
  // Both by AAGUID and by key identifier, which cannot be mistaken for each other.
  private readonly roots = new Map<string, string[]>();
  private readonly revoked = new Set<string>();

  private readonly safetyNet = new Set([SAFETYNET_AAGUID]);

  /** `time` is when the blob was obtained. Its signer must have been valid then. */
  constructor(jws: string, { signer, roots }: MetadataSettings, time = Date.now()) {
    const { chain, payload } = openJws<Payload>(jws, signer, 'service');
    const fault = findPathFault(
      chain,
      roots.map(({ raw }) => new Certificate(raw)),
      { time },
    );
    if (fault === 'certificate_expired') {
      throw new Error(`It is stale, or the clock is wrong: ${fault}. Download a new one.`);
    }
    if (fault) throw new Error(`Its signer does not lead to a root in \`roots\`: ${fault}.`);
    if (!Number.isInteger(payload.no) || !Array.isArray(payload.entries)) {
      throw new Error('It has no serial number or no entries.');
    }
    this.serial = payload.no;
    this.nextUpdate = Date.parse(payload.nextUpdate ?? '');
    for (const entry of payload.entries) this.add(entry);
  }

  isRevoked(aaguid: string, keyIdentifier = ''): boolean {
    return this.revoked.has(aaguid) || this.revoked.has(keyIdentifier);
  }

  /** The roots of this one model, so that no vendor can vouch for another's AAGUID. */
  rootsOf(format: string, aaguid: string, keyIdentifier = ''): Certificate[] {
    // SafetyNet's are public web roots, under which anyone can buy a certificate.
    if (this.safetyNet.has(aaguid) && format !== 'android-safetynet') return [];
    const roots = this.roots.get(aaguid === NO_AAGUID ? keyIdentifier : aaguid) ?? [];
    return roots.flatMap((root) => {
      try {
        return new Certificate(Buffer.from(root, 'base64'));
      } catch {
        // A vendor's unreadable root must not take its other roots with it.
        return [];
      }
    });
  }

  private add(entry: Entry): void {
    const names = [entry.aaguid ?? [], entry.attestationCertificateKeyIdentifiers ?? []].flat();
    const { description, attestationRootCertificates: roots } = entry.metadataStatement ?? {};
    for (const name of names.map((spelling) => spelling.toLowerCase())) {
      // Models can share a certificate, and so its key identifier.
      this.roots.set(name, [...(this.roots.get(name) ?? []), ...(roots ?? [])]);
      if (/safetynet/i.test(description ?? '')) this.safetyNet.add(name);
      if (entry.statusReports?.some(({ status }) => REVOKING.has(status))) this.revoked.add(name);
    }
  }
}
