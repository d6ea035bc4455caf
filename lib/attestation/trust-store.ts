import type { PasskeyAttestationReason } from '../model/attestation-refusal.js';
import type { AttestationSettings, RootSettings } from '../options/attestation.options.js';
import type { MetadataStore } from '../storage/metadata.store.js';
import { ANDROID_RULES } from './android-path.js';
import { findPathFault, STANDARD_RULES } from './certificate-path.js';
import { Certificate } from './certificate.js';
import { FileMetadata } from './metadata/file-metadata.js';
import type { MetadataCache } from './metadata/metadata-cache.js';
import { UrlMetadata } from './metadata/url-metadata.js';
import type { VerifiedStatement } from './verify-statement.js';

interface Root extends Omit<RootSettings, 'certificates'> {
  certificates: Certificate[];
}

/** The roots and metadata of one app. */
export class TrustStore {
  readonly metadata: MetadataCache | undefined;
  private readonly roots: Root[];

  constructor({ roots, metadata }: AttestationSettings, store: MetadataStore) {
    this.metadata =
      metadata &&
      ('url' in metadata.source
        ? new UrlMetadata(metadata.source.url, metadata, store)
        : new FileMetadata(metadata.source.file, metadata));
    this.roots = roots.map((root) => ({
      ...root,
      certificates: root.certificates.map(({ raw }) => new Certificate(raw)),
    }));
  }

  /** Why the statement does not prove its model, or `undefined` if it does. */
  async whyUntrusted(statement: VerifiedStatement): Promise<PasskeyAttestationReason | undefined> {
    const { format, aaguid, chain, isInSoftware } = statement;
    const blob = await this.metadata?.current();
    const keyIdentifier = blob && (await chain?.[0].keyIdentifier());
    if (blob?.isRevoked(aaguid, keyIdentifier)) return 'model_revoked';
    if (format === 'none') return 'not_attested';
    if (!chain) return 'self_attested';

    const own = this.roots
      .filter(({ aaguids }) => aaguids?.includes(aaguid) ?? true)
      .filter(({ formats }) => formats?.includes(format) ?? true)
      .flatMap(({ certificates }) => certificates);
    const listed = blob?.rootsOf(format, aaguid, keyIdentifier) ?? [];
    const rules = format === 'android-key' ? ANDROID_RULES : STANDARD_RULES;
    const fault = findPathFault(chain, [...own, ...listed], { rules });
    return fault ?? (isInSoftware ? 'software_key' : undefined);
  }
}
