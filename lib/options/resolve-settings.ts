import type { PasskeyUsage } from '../model/answer.types.js';
import { USAGES } from '../model/choices.js';
import { ConfigurationError } from '../model/configuration.error.js';
import { DAY, HOUR, MINUTE, SECOND, YEAR } from '../model/durations.js';
import { resolveAttestation } from './attestation.options.js';
import { resolvePreferences } from './ceremony.options.js';
import { checkBoolean, checkChoice, checkInteger, checkList, checkPattern } from './checks.js';
import { resolveEndpoints } from './endpoints.options.js';
import { androidOrigins, resolveNativeApps } from './native-apps.options.js';
import { OPTION_KEYS, WIRING_KEYS } from './option-keys.js';
import type { PasskeyOptions, PasskeyRedisClient } from './options.types.js';
import { checkFirstOrigin, resolveOrigins } from './origins.js';
import { resolveSession } from './session.options.js';
import type { Settings } from './settings.js';
import { DEFAULT_TENANT, resolveSite } from './site.options.js';
import { readOptions, tidy } from './tidy.js';

/** What one customer of an internet provider commonly holds. */
export const IPV6_PREFIX_LENGTH = 56;

/** Checks every option and fills in every default, once, at boot. */
export function resolveSettings(given: Partial<PasskeyOptions>, hasOwnSessions = false): Settings {
  const misplaced = WIRING_KEYS.find((key) => key in Object(given));
  if (misplaced) {
    throw new ConfigurationError(misplaced, 'is wiring: give it beside the factory, not from it.');
  }
  const options = readOptions('', given, OPTION_KEYS);
  const {
    userVerification = 'required',
    algorithms = [-7, -8, -257],
    ceremonyTtlMs = 5 * MINUTE,
    reauthenticationMaxAgeMs: maxAgeMs = 5 * MINUTE,
    maxPasskeysPerUser = 20,
    topOrigins = [],
    callerOrigins = [],
    deletingSignals,
    storeTimeoutMs = 5 * SECOND,
    shareSessionReads = false,
  } = options;
  const nativeApps = resolveNativeApps(options.nativeApps);
  const relyingParty = resolveRelyingParty(options, androidOrigins(nativeApps));
  checkFirstOrigin(given);
  const secrets = resolveSecrets(given?.secret);
  const usages = resolveUsages(options.usages);
  const verifications = ['required', 'preferred', 'discouraged'] as const;
  return {
    relyingParty,
    secrets: () => secrets,
    usages,
    defaultUsage: usages.includes('passkey') ? 'passkey' : 'second-factor',
    userVerification: checkChoice('userVerification', userVerification, verifications),
    // ceremony/ checks at boot that this runtime can verify each one.
    algorithms: checkList('algorithms', algorithms, (algorithm) => algorithm, 1),
    ceremonyTtlMs: checkInteger('ceremonyTtlMs', ceremonyTtlMs, 1, HOUR),
    session: resolveSession(options.session),
    hasOwnSessions,
    reauthenticationMaxAgeMs: checkInteger('reauthenticationMaxAgeMs', maxAgeMs, 0, YEAR),
    // Leaves room for recoveries under the 64 keys that a browser can be offered.
    maxPasskeysPerUser: checkInteger('maxPasskeysPerUser', maxPasskeysPerUser, 1, 50),
    rateLimit: resolveRateLimit(options.rateLimit),
    registration: resolvePreferences('registration', options.registration),
    authentication: resolvePreferences('authentication', options.authentication),
    attestation: resolveAttestation(options.attestation),
    topOrigins: resolveOrigins('topOrigins', topOrigins),
    callerOrigins: resolveOrigins('callerOrigins', callerOrigins),
    nativeApps,
    passkeyEndpoints: resolveEndpoints(options.passkeyEndpoints),
    deletingSignals:
      deletingSignals === undefined ? undefined : checkBoolean('deletingSignals', deletingSignals),
    redis: checkRedis(options.redis),
    storeTimeoutMs: checkInteger('storeTimeoutMs', storeTimeoutMs, 1, HOUR),
    shareSessionReads: checkBoolean('shareSessionReads', shareSessionReads),
  };
}

function resolveRelyingParty(options: Partial<PasskeyOptions>, appOrigins: string[]) {
  const { relyingParty } = options;
  if (relyingParty === undefined) return resolveSite(options, DEFAULT_TENANT, appOrigins);
  if (typeof relyingParty !== 'function') {
    throw new ConfigurationError('relyingParty', 'must be a function of the request.');
  }
  const beside = (['origin', 'rpId', 'rpName'] as const).find((key) => options[key] !== undefined);
  if (beside)
    throw new ConfigurationError(
      beside,
      'cannot stand beside `relyingParty`: return it from there.',
    );
  return relyingParty;
}

/** Release 1.1 used a secret with the white space around it, so that spelling still opens what it sealed. */
function resolveSecrets(secret: PasskeyOptions['secret']): string[] {
  const fix = 'a random string of 32 characters or more. Make one with `openssl rand -base64 32`';
  const late = 'If @nestjs/config loads it, read it in PasskeyModule.forRootAsync';
  const given = [secret].flat().filter((entry) => tidy(entry) !== undefined);
  if (given.length === 0)
    throw new ConfigurationError('secret', `is not set. It must be ${fix}. ${late}.`);
  const isLong = /^.{32,}$/s;
  const spellings = given
    .map((entry) => checkPattern('secret', entry, isLong, fix))
    .flatMap((entry) => [entry.trim(), entry]);
  return [...new Set(spellings.filter((spelling) => isLong.test(spelling)))];
}

function resolveUsages(usages: readonly PasskeyUsage[] = ['passkey']): PasskeyUsage[] {
  return checkList('usages', usages, (usage) => checkChoice('usages', usage, USAGES), 1);
}

function resolveRateLimit(options: PasskeyOptions['rateLimit']): Settings['rateLimit'] {
  if (options === false) return false;
  const given = options === true ? {} : options;
  const {
    limit = 1200,
    windowMs = MINUTE,
    ipv6PrefixLength = IPV6_PREFIX_LENGTH,
  } = readOptions('rateLimit', given, ['limit', 'windowMs', 'ipv6PrefixLength']);
  if (checkInteger('rateLimit.windowMs', windowMs, SECOND, DAY) % SECOND !== 0) {
    throw new ConfigurationError('rateLimit.windowMs', 'must be whole seconds, such as 60000.');
  }
  return {
    limit: checkInteger('rateLimit.limit', limit, 1, 1e9),
    windowMs,
    ipv6PrefixLength: checkInteger('rateLimit.ipv6PrefixLength', ipv6PrefixLength, 16, 128),
  };
}

function checkRedis(redis: PasskeyRedisClient | undefined): PasskeyRedisClient | undefined {
  const { call, sendCommand, isReady, masters, getMasterNode, options } = Object(redis);
  // The cluster, sentinel, pool and legacy clients of the redis package take other arguments.
  const isPlainClient = sendCommand && isReady !== undefined && !options?.legacyMode;
  const isOneServer = !masters && !getMasterNode;
  if (redis === undefined || typeof call === 'function' || (isPlainClient && isOneServer))
    return redis;
  throw new ConfigurationError(
    'redis',
    "must be a client: ioredis's `new Redis(url)` or redis's `createClient({ url })`. A pool or legacyMode will not do; for a cluster or sentinels, use ioredis.",
  );
}
