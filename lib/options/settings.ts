import type { PasskeyUsage } from '../model/answer.types.js';
import type { PasskeyRequest } from '../model/http.types.js';
import type { AttestationSettings } from './attestation.options.js';
import type { Preferences } from './ceremony.options.js';
import type { PasskeyNativeApps } from './native-apps.options.js';
import type {
  PasskeyEndpoints,
  PasskeyOptions,
  PasskeyRateLimitOptions,
  PasskeyRedisClient,
} from './options.types.js';
import type { SessionSettings } from './session.options.js';
import type { RelyingParty } from './site.options.js';

/** The options, checked and complete. A class, so that it is also their injection token. */
export abstract class Settings {
  /** The one relying party, or the app's function that picks one. */
  abstract readonly relyingParty: RelyingParty | NonNullable<PasskeyOptions['relyingParty']>;
  /** Newest first. A function, so that logging these settings cannot print them. */
  abstract readonly secrets: () => readonly string[];
  abstract readonly usages: readonly PasskeyUsage[];
  /** The usage of a new key when nobody names one. */
  abstract readonly defaultUsage: PasskeyUsage;
  abstract readonly userVerification: NonNullable<PasskeyOptions['userVerification']>;
  abstract readonly algorithms: readonly number[];
  abstract readonly ceremonyTtlMs: number;
  abstract readonly session: SessionSettings;
  /** The app's `sessions` port stands in place of the built-in one. */
  abstract readonly hasOwnSessions: boolean;
  abstract readonly reauthenticationMaxAgeMs: number;
  abstract readonly maxPasskeysPerUser: number;
  abstract readonly rateLimit: Required<PasskeyRateLimitOptions> | false;
  abstract readonly registration: (request: PasskeyRequest) => Promise<Preferences>;
  abstract readonly authentication: (request: PasskeyRequest) => Promise<Preferences>;
  abstract readonly attestation: AttestationSettings | undefined;
  abstract readonly topOrigins: readonly string[];
  abstract readonly callerOrigins: readonly string[];
  abstract readonly nativeApps: Required<PasskeyNativeApps>;
  abstract readonly passkeyEndpoints: PasskeyEndpoints | undefined;
  /** Unset, a sign-in has an unknown key deleted only if this server removed it. */
  abstract readonly deletingSignals: boolean | undefined;
  abstract readonly redis: PasskeyRedisClient | undefined;
  abstract readonly storeTimeoutMs: number;
  abstract readonly shareSessionReads: boolean;
}
