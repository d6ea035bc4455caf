import { parse } from 'tldts';

export const isWebOrigin = (origin: string): boolean => /^https?:\/\//i.test(origin);

export const hostOf = (origin: string): string => new URL(origin).hostname;

/** By spelling alone. A host may end in the root's dot where `domain` does not. */
export const isUnder = (host: string, domain: string): boolean =>
  [domain, `${domain}.`].some((spelling) => `.${host}`.endsWith(`.${spelling}`));

/** Browsers count the private part of the Public Suffix List too, such as vercel.app. */
export const splitHost = (host: string): Record<'domain' | 'domainWithoutSuffix', string | null> =>
  parse(host.replace(/\.$/, ''), { allowPrivateDomains: true, extractHostname: false });

/** Whether a browser lets a page of `origin` use `rpId` without asking for related origins. */
export function isWithin(origin: string, rpId: string): boolean {
  const host = hostOf(origin);
  if (host === rpId) return true;
  const { domain } = splitHost(host);
  return domain !== null && isUnder(host, rpId) && isUnder(rpId, domain);
}

/** The web origins outside `rpId`. A browser accepts them only if `/.well-known/webauthn` lists them. */
export const relatedOriginsOf = (origins: readonly string[], rpId: string): string[] =>
  origins.filter((origin) => isWebOrigin(origin) && !isWithin(origin, rpId));
