import { ConfigurationError } from '../model/configuration.error.js';
import { isWithin } from './domains.js';
import type { PasskeyEndpoints } from './options.types.js';
import { readOptions } from './tidy.js';

const KEYS = ['enroll', 'manage', 'prfUsageDetails'] as const;

export function resolveEndpoints(given?: PasskeyEndpoints): PasskeyEndpoints | undefined {
  if (given === undefined) return undefined;
  const urls = readOptions('passkeyEndpoints', given, KEYS);
  return Object.fromEntries(KEYS.map((key) => [key, checkUrl(key, urls[key])]));
}

function checkUrl(key: string, given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  if (typeof given === 'string' && URL.canParse(given)) {
    const { protocol, username, password, href } = new URL(given);
    const isSecure = protocol === 'https:' || (protocol === 'http:' && isWithin(href, 'localhost'));
    if (isSecure && !username && !password) return href;
  }
  throw new ConfigurationError(
    `passkeyEndpoints.${key}`,
    "must be a whole https URL with no user, such as 'https://example.com/account/passkeys'.",
  );
}
