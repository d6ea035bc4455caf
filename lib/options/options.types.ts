import type { PasskeyUsage } from '../model/answer.types.js';
import type { OfRequest } from '../model/http.types.js';
import type { PasskeyAttestationOptions } from './attestation.options.js';
import type {
  PasskeyAuthenticationOptions,
  PasskeyRegistrationOptions,
} from './ceremony.options.js';
import type { PasskeyNativeApps } from './native-apps.options.js';
import type { PasskeySessionOptions } from './session.options.js';

/** The site that passkeys belong to. */
export interface PasskeySite {
  /** Where your pages are served, such as `https://example.com`. One origin, or a list. */
  origin: string | readonly string[];
  /**
   * The domain that passkeys are bound to. Default: the first origin's host. Changing it later
   * strands every passkey, so choose the parent domain now if other subdomains may follow.
   */
  rpId?: string;
  /** The name that authenticators may show. Default: the first origin's host. */
  rpName?: string;
}

export interface PasskeyRelyingParty extends PasskeySite {
  /** Scopes every user, passkey, token and session. Keep it stable: it is stored. */
  tenant: string;
}

export interface PasskeyRateLimitOptions {
  /** Requests to the anonymous routes, for each client address and window. Default 1200. */
  limit?: number;
  /** Whole seconds, in milliseconds. Default one minute. */
  windowMs?: number;
  /** IPv6 addresses that share this many leading bits count as one. Default 56. */
  ipv6PrefixLength?: number;
}

/** Whole URLs of your pages. With none, the file only says that the site has passkeys. */
export interface PasskeyEndpoints {
  /** Where a user adds a passkey. */
  enroll?: string;
  /** Where a user sees and deletes their passkeys. */
  manage?: string;
  /** Where a user reads what you use the PRF extension for. */
  prfUsageDetails?: string;
}

/** A connected client of `ioredis` or of `redis`. */
export type PasskeyRedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown>; status: string }
  | { sendCommand(args: string[]): Promise<unknown>; isReady: boolean };

export interface PasskeyOptions extends Partial<Omit<PasskeySite, 'origin'>> {
  /** Where your pages are served, such as `https://example.com`. Required, or `relyingParty`. */
  origin?: PasskeySite['origin'];
  /**
   * 32 random characters or more; or a list, newest first, for rotation. `undefined` is allowed by
   * the type so that `process.env` fits. A list skips it, and with no secret at all the boot stops.
   */
  secret: string | undefined | readonly (string | undefined)[];
  /**
   * For many domains in one app, in place of `origin`, `rpId` and `rpName`. Look the host up in your
   * own list of tenants, and return `null` for one that you do not know.
   */
  relyingParty?: OfRequest<PasskeyRelyingParty | null | undefined>;
  /** Which kinds of key users may hold. Default `['passkey']`. */
  usages?: readonly PasskeyUsage[];
  /** Whether passkeys must check a PIN or biometrics. Default `'required'`. */
  userVerification?: 'required' | 'preferred' | 'discouraged';
  /** COSE algorithms for new keys, best first. Default `[-7, -8, -257]`. */
  algorithms?: readonly number[];
  /** How long a prompt may stay open. Default 5 minutes. */
  ceremonyTtlMs?: number;
  /** The built-in sessions. */
  session?: PasskeySessionOptions;
  /** How long a sign-in counts as recent, for adding and deleting passkeys. Default 5 minutes. */
  reauthenticationMaxAgeMs?: number;
  /** Default 20, at most 50. */
  maxPasskeysPerUser?: number;
  /** Limits on the anonymous routes, or `false`. On by default. */
  rateLimit?: boolean | PasskeyRateLimitOptions;
  /** What to ask of the browser when a key is created. */
  registration?: PasskeyRegistrationOptions | OfRequest<PasskeyRegistrationOptions>;
  /** What to ask of the browser when a key is used. */
  authentication?: PasskeyAuthenticationOptions | OfRequest<PasskeyAuthenticationOptions>;
  /** Allows only certain authenticators. Off by default, as most apps should leave it. */
  attestation?: PasskeyAttestationOptions;
  /** Origins of pages that may run ceremonies in a frame of ours. Default: none. */
  topOrigins?: readonly string[];
  /**
   * Origins of pages that may call our routes with token delivery, such as a Capacitor app's
   * `https://localhost`, or `moz-extension://*` for any Firefox extension. They cannot sign, and never
   * get a cookie. Default: none.
   */
  callerOrigins?: readonly string[];
  /** iOS and Android apps that share these passkeys. */
  nativeApps?: PasskeyNativeApps;
  /** Your pages that password managers may link to. Served at `/.well-known/passkey-endpoints`. */
  passkeyEndpoints?: PasskeyEndpoints;
  /**
   * Which passkeys browsers are told to delete. Unset: those that were deleted here, and a new one
   * that was refused for good. `true`: also any other that we do not hold. `false`: none, which is
   * right until every passkey from an earlier system is imported.
   */
  deletingSignals?: boolean;
  /** Shares rate limits and the built-in sessions between instances. */
  redis?: PasskeyRedisClient;
  /** How long to wait for the database or Redis before answering 503. Default 5 seconds. */
  storeTimeoutMs?: number;
  /**
   * Lets guarded requests of one tenant that arrive together share one query for their built-in
   * sessions. Default false. That query runs in the async context of one of them, so never set this
   * if your app chooses a schema, a database or a role by async context.
   */
  shareSessionReads?: boolean;
}

/** For `forRootAsync({ useClass })` and `forRootAsync({ useExisting })`. */
export interface PasskeyOptionsFactory {
  createPasskeyOptions(): PasskeyOptions | Promise<PasskeyOptions>;
}
