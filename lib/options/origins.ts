import { isIP } from 'node:net';
import { ConfigurationError } from '../model/configuration.error.js';
import { checkList } from './checks.js';
import { hostOf, isUnder, isWebOrigin } from './domains.js';
import { tidy } from './tidy.js';

type Option = 'origin' | 'topOrigins' | 'callerOrigins';

/** Firefox and Safari give an extension another origin on each install. */
const ANY_EXTENSION = /^((?:moz|safari-web)-extension):(?:\/\/\*?)?$/;

/** The origins as browsers and apps spell them, to be compared as strings. */
export function resolveOrigins(option: Option, given: readonly string[], min = 0): string[] {
  return [...new Set(checkList(option, given, (entry) => spellingsOf(option, entry), min).flat())];
}

/** To skip a blank one would move the RP ID to the next origin's host, where no passkey belongs. */
export function checkFirstOrigin({ origin, rpId }: { origin?: unknown; rpId?: unknown }): void {
  if (!Array.isArray(origin) || tidy(origin[0]) !== undefined || tidy(rpId) !== undefined) return;
  throw new ConfigurationError('origin', 'begins with an unset entry. Set that entry, or `rpId`.');
}

export const isListedCaller = (origin: string, callerOrigins: readonly string[]): boolean =>
  callerOrigins.includes(origin) || callerOrigins.includes(origin.replace(/:\/\/[\w-]+$/, '://*'));

export const UNFILLED = 'holds a variable that was not filled in.';

/** Whether it holds what is left of a variable that nothing has filled in, such as ${DOMAIN}. */
export const hasPlaceholder = (origin: string): boolean =>
  isWebOrigin(origin)
    ? /[^\w.$-]|\$\w|^(undefined|null)$/.test(hostOf(origin))
    : /[${}<>]/.test(origin);

function spellingsOf(option: Option, origin: string): string[] {
  const text = typeof origin === 'string' ? origin : '';
  const scheme = option === 'callerOrigins' && ANY_EXTENSION.exec(text)?.[1];
  if (scheme) return [`${scheme}://*`];
  // An app's origin, such as android:apk-key-hash:… or capacitor://localhost, is an opaque string.
  const isOfApp = /^(?!https?:)[a-z][a-z\d+-]*:(?!\d+\/?$)[^\s,*]+$/i.test(text);
  // No header ends in a slash, but an app may sign with exactly what was given.
  return isOfApp
    ? [text.replace(/^([^:]+:\/\/[^/]+)\/$/, '$1'), text]
    : [webOriginOf(option, text)];
}

function webOriginOf(option: Option, text: string): string {
  const refuse = (fix: string) => new ConfigurationError(option, `${JSON.stringify(text)} ${fix}`);
  if (!isWebOrigin(text) || !URL.canParse(text) || /[,*]/.test(text)) {
    throw refuse(
      "must be one exact origin, such as 'https://example.com'. Give several as a list.",
    );
  }
  const url = new URL(text);
  if (isIP(url.hostname.replace(/^\[|\]$/g, ''))) {
    throw refuse("has an IP address, which passkeys do not allow. Use a domain, or 'localhost'.");
  }
  if (url.protocol === 'http:' && !isUnder(url.hostname, 'localhost')) {
    throw refuse('must use https: browsers allow passkeys over http only on localhost.');
  }
  if (url.href !== `${url.origin}/`) {
    throw refuse(`must have no path, query or user. Use '${url.origin}'.`);
  }
  return url.origin;
}
