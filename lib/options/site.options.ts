import { isIP } from 'node:net';
import { ConfigurationError } from '../model/configuration.error.js';
import { checkList, checkPattern } from './checks.js';
import type { PasskeySite } from './options.types.js';

export const DEFAULT_TENANT = 'default';

/** A relying party, checked and complete. */
export interface RelyingParty {
  tenant: string;
  rpId: string;
  rpName: string;
  /** As browsers and apps spell them, to be compared as strings. */
  origins: readonly string[];
}

export const isWebOrigin = (origin: string): boolean => /^https?:\/\//i.test(origin);

export function isWithin(origin: string, rpId: string): boolean {
  return `.${new URL(origin).hostname}`.endsWith(`.${rpId}`);
}

export function resolveSite(
  { origin, rpId, rpName }: Partial<PasskeySite>,
  tenant: string,
  appOrigins: readonly string[],
): RelyingParty {
  if (!origin) {
    throw new ConfigurationError(
      'origin',
      "is required: where your pages are served, such as 'https://example.com' or 'http://localhost:3000'.",
    );
  }
  const given = typeof origin === 'string' ? [origin] : origin;
  const origins = checkList('origin', given, (entry) => resolveOrigin('origin', entry), 1);
  const webOrigins = origins.filter(isWebOrigin);
  const firstHost = webOrigins[0] && new URL(webOrigins[0]).hostname;
  const id = resolveRpId(rpId ?? firstHost, webOrigins);
  return {
    tenant,
    rpId: id,
    rpName: checkPattern('rpName', rpName ?? firstHost ?? id, /\S/, 'a name'),
    origins: [...new Set([...origins, ...appOrigins])],
  };
}

export function resolveOrigin(option: string, origin: string): string {
  const text = typeof origin === 'string' ? origin.trim() : '';
  // An app's origin, such as android:apk-key-hash:… or capacitor://localhost, is an opaque string.
  if (/^(?!https?:)[a-z][a-z\d+-]*:(?!\d+\/?$)[^\s,*]+$/i.test(text)) return text;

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
  if (url.protocol === 'http:' && !isWithin(text, 'localhost')) {
    throw refuse('must use https: browsers allow passkeys over http only on localhost.');
  }
  if (url.href !== `${url.origin}/`) {
    throw refuse(`must have no path, query or user. Use '${url.origin}'.`);
  }
  return url.origin;
}

function resolveRpId(given: string | undefined, webOrigins: string[]): string {
  const fix = "a bare domain such as 'example.com', with no scheme, port or path";
  const domain = checkPattern('rpId', given, /^[^\s:/?#@*\\]+$/, fix);
  const rpId = URL.canParse(`https://${domain}`) ? new URL(`https://${domain}`).hostname : '';
  if (isIP(rpId)) throw new ConfigurationError('rpId', `is an IP address. It must be ${fix}.`);
  checkPattern('rpId', rpId, /^(localhost|([a-z\d-]{1,63}\.)+[a-z\d-]{2,63})$/, fix);
  if (webOrigins.length > 0 && !webOrigins.some((origin) => isWithin(origin, rpId))) {
    throw new ConfigurationError(
      'rpId',
      `must be the host of an origin or a parent domain of it, such as '${new URL(webOrigins[0]!).hostname}'.`,
    );
  }
  return rpId;
}
