import { checkList, checkPattern } from './checks.js';
import { readOptions } from './tidy.js';

export interface PasskeyNativeApps {
  /** App IDs, as `TEAMID.bundle.id`. */
  ios?: readonly string[];
  android?: readonly {
    packageName: string;
    /** SHA-256 fingerprints of the signing certificates, as keytool prints them: `AB:CD:…`. */
    fingerprints: readonly string[];
  }[];
}

export function resolveNativeApps(options?: PasskeyNativeApps): Required<PasskeyNativeApps> {
  const { ios = [], android = [] } = readOptions('nativeApps', options, ['ios', 'android']);
  return {
    ios: checkList('nativeApps.ios', ios, (id) =>
      checkPattern('nativeApps.ios', id, /^[A-Z\d]+(\.[\w-]+)+$/, "like 'TEAMID.com.example.app'"),
    ),
    android: checkList('nativeApps.android', android, (app) => {
      const option = 'nativeApps.android';
      const { packageName, fingerprints } = readOptions(option, app, [
        'packageName',
        'fingerprints',
      ]);
      const example = "like 'com.example.app'";
      return {
        packageName: checkPattern(`${option}.packageName`, packageName, /^\w+(\.\w+)+$/, example),
        fingerprints: checkList(`${option}.fingerprints`, fingerprints, resolveFingerprint, 1),
      };
    }),
  };
}

export const ANDROID_PREFIX = 'android:apk-key-hash:';

/** The origins that Android puts in client data for these apps. */
export function androidOrigins({ android }: Required<PasskeyNativeApps>): string[] {
  return android
    .flatMap((app) => app.fingerprints)
    .map((fingerprint) => Buffer.from(fingerprint.replaceAll(':', ''), 'hex'))
    .map((hash) => ANDROID_PREFIX + hash.toString('base64url'));
}

function resolveFingerprint(fingerprint: string): string {
  const hex = checkPattern(
    'nativeApps.android.fingerprints',
    String(fingerprint).replace(/^\s*SHA-?256:|[\s:]/gi, ''),
    /^[\da-f]{64}$/i,
    "SHA-256 fingerprints of 32 bytes, as keytool prints them: 'AB:CD:…'",
  );
  return hex.toUpperCase().replace(/..(?!$)/g, '$&:');
}
