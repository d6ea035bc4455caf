import { relatedOriginsOf } from '../../options/domains.js';
import type { PasskeyNativeApps } from '../../options/native-apps.options.js';
import type { RelyingParty } from '../../options/site.options.js';

type NativeApps = Required<PasskeyNativeApps>;

export const appleAssociation = ({ ios }: NativeApps) => ({ webcredentials: { apps: ios } });

export const assetLinks = ({ android }: NativeApps) =>
  android.map(({ packageName, fingerprints }) => ({
    relation: [
      'delegate_permission/common.handle_all_urls',
      'delegate_permission/common.get_login_creds',
    ],
    target: {
      namespace: 'android_app',
      package_name: packageName,
      sha256_cert_fingerprints: fingerprints,
    },
  }));

/** `undefined` when every origin is within the RP ID, as browsers then never ask. */
export function relatedOrigins({ origins, rpId }: RelyingParty): { origins: string[] } | undefined {
  const related = relatedOriginsOf(origins, rpId);
  return related.length > 0 ? { origins: related } : undefined;
}
