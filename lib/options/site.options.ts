import { isIP } from 'node:net';
import { ConfigurationError } from '../model/configuration.error.js';
import { checkPattern } from './checks.js';
import { hostOf, isUnder, isWebOrigin, isWithin } from './domains.js';
import type { PasskeySite } from './options.types.js';
import { hasPlaceholder, resolveOrigins, UNFILLED } from './origins.js';

export const DEFAULT_TENANT = 'default';

/** A relying party, checked and complete. */
export interface RelyingParty {
  tenant: string;
  rpId: string;
  rpName: string;
  /** As browsers and apps spell them, to be compared as strings. */
  origins: readonly string[];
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
  const listed = resolveOrigins('origin', given, 1);
  const origins = [...new Set([...listed, ...appOrigins])];
  const first = origins.find(isWebOrigin);
  const firstHost = first && hostOf(first);
  // Otherwise some origin can still sign, and SiteReview reports those that cannot.
  const unfilled = rpId === undefined ? first : origins.every(hasPlaceholder) && origins[0];
  if (unfilled && hasPlaceholder(unfilled))
    throw new ConfigurationError('origin', `${JSON.stringify(unfilled)} ${UNFILLED}`);
  const id = resolveRpId(rpId ?? firstHost, origins);
  return {
    tenant,
    rpId: id,
    rpName: checkPattern('rpName', rpName ?? firstHost ?? id, /\S/, 'a name'),
    origins,
  };
}

const BARE_DOMAIN = "a bare domain such as 'example.com'";

function resolveRpId(given: string | undefined, origins: string[]): string {
  const webOrigins = origins.filter(isWebOrigin);
  const hosts = webOrigins.map(hostOf);
  const refuse = (problem: string) => new ConfigurationError('rpId', problem);
  if (hosts.length === 0 && !/^(localhost$|[^:]+\.)/i.test(given ?? '')) {
    throw refuse(
      `must be ${BARE_DOMAIN}, as \`origin\` has no https origin to take it from. An app or a browser extension signs for a domain of yours: an extension's own ID as the RP ID is unsupported.`,
    );
  }
  const rpId = toDomain(given);
  if (hosts.length === 0 || webOrigins.some((origin) => isWithin(origin, rpId))) return rpId;

  if (!hosts.some((host) => isUnder(host, rpId))) {
    throw refuse(`must be the host of an origin or a parent domain of it, such as '${hosts[0]}'.`);
  }
  // An app may still be able to sign. SiteReview then reports the pages that cannot.
  if (origins.length > hosts.length && rpId.includes('.')) return rpId;
  throw refuse(
    `must be a bare domain that is yours alone, such as '${hosts[0]}'. Browsers refuse '${rpId}' for every origin, as it is a public suffix or part of one.`,
  );
}

function toDomain(given: string | undefined): string {
  const fix = `${BARE_DOMAIN}, with no scheme, port or path`;
  const url = `https://${checkPattern('rpId', given, /^[^\s:/?#@*,\\.][^\s:/?#@*,\\]*$/, fix)}`;
  const domain = checkPattern('rpId', URL.canParse(url) && hostOf(url), /./, fix);
  if (hasPlaceholder(url))
    throw new ConfigurationError('rpId', `${JSON.stringify(given)} ${UNFILLED}`);
  if (isIP(domain)) throw new ConfigurationError('rpId', `is an IP address. It must be ${fix}.`);
  return domain;
}
