import type { PasskeyOptions } from './options.types.js';

/** The values, which a factory may return. */
export const OPTION_KEYS = [
  'origin',
  'secret',
  'rpId',
  'rpName',
  'relyingParty',
  'usages',
  'userVerification',
  'algorithms',
  'ceremonyTtlMs',
  'session',
  'reauthenticationMaxAgeMs',
  'maxPasskeysPerUser',
  'rateLimit',
  'registration',
  'authentication',
  'attestation',
  'topOrigins',
  'callerOrigins',
  'nativeApps',
  'passkeyEndpoints',
  'deletingSignals',
  'redis',
  'storeTimeoutMs',
  'shareSessionReads',
] as const satisfies (keyof PasskeyOptions)[];

/** What must be known before any factory runs, because it shapes the module. */
export const WIRING_KEYS = [
  'path',
  'version',
  'users',
  'sessions',
  'database',
  'imports',
  'controllers',
  'publicRouteDecorators',
  'routeDecorators',
  'signInAnswerType',
  'dataSource',
  'isGlobal',
] as const;
