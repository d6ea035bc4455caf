import { DAY, YEAR } from '../model/durations.js';
import { checkBoolean, checkChoice, checkInteger, checkPattern } from './checks.js';
import { readOptions } from './tidy.js';

export interface PasskeySessionOptions {
  /** A session that is not used for this long ends. Default 7 days. */
  idleTtlMs?: number;
  /** A session ends this long after its sign-in, however much it is used. Default 30 days. */
  maxTtlMs?: number;
  cookie?: {
    /** Default `passkey_session`. On https it gets the prefix `__Host-`. */
    name?: string;
    /** Sends `name` with no prefix, as Firebase Hosting needs for `__session`. A subdomain can then set it. */
    exactName?: boolean;
    /** Sends the cookie to subdomains too. The prefix is then `__Secure-`. */
    domain?: string;
    /** Default `'lax'`. `'none'` is for a page on another site than the API. */
    sameSite?: 'lax' | 'strict' | 'none';
  };
}

export interface SessionSettings {
  idleTtlMs: number;
  maxTtlMs: number;
  cookie: {
    name: string;
    exactName: boolean;
    domain: string | undefined;
    sameSite: 'lax' | 'strict' | 'none';
  };
}

export function resolveSession(options: PasskeySessionOptions | undefined): SessionSettings {
  const given = readOptions('session', options, ['idleTtlMs', 'maxTtlMs', 'cookie']);
  const { idleTtlMs = 7 * DAY, maxTtlMs = 30 * DAY } = given;
  const cookie = readOptions('session.cookie', given.cookie, [
    'name',
    'exactName',
    'domain',
    'sameSite',
  ]);
  const { name = 'passkey_session', exactName = false, domain, sameSite = 'lax' } = cookie;
  const nameFix =
    'letters, digits, dots, dashes and underscores, with no __Host- prefix. For a name such as __session, set exactName: true';
  const isName = exactName ? /^(?!__(host|secure|http)-)[\w.-]+$/i : /^(?!__)[\w.-]+$/;
  const domainFix = "a bare domain such as 'example.com'";
  return {
    idleTtlMs: checkInteger('session.idleTtlMs', idleTtlMs, 1, 10 * YEAR),
    maxTtlMs: checkInteger('session.maxTtlMs', maxTtlMs, 1, 10 * YEAR),
    cookie: {
      name: checkPattern('session.cookie.name', name, isName, nameFix),
      exactName: checkBoolean('session.cookie.exactName', exactName),
      domain:
        domain &&
        checkPattern(
          'session.cookie.domain',
          domain,
          /^(\.?[a-z\d]([a-z\d-]*[a-z\d])?)(\.[a-z\d]([a-z\d-]*[a-z\d])?)*$/i,
          domainFix,
        ),
      sameSite: checkChoice('session.cookie.sameSite', sameSite, ['lax', 'strict', 'none']),
    },
  };
}
