import type { Credential } from '../storage/credential.store.js';

/** Chromium refuses a longer list. Only recoveries and imports can give a user this many keys. */
const MAX_DESCRIPTORS = 64;

/** For `allowCredentials` and `excludeCredentials`, from keys listed oldest first. */
export const descriptorsOf = (keys: Pick<Credential, 'credentialId' | 'transports'>[]) =>
  keys.slice(-MAX_DESCRIPTORS).map(({ credentialId, transports }) => ({
    type: 'public-key' as const,
    id: credentialId,
    ...(transports.length > 0 && { transports }),
  }));
