import type { Credential } from '../storage/credential.store.js';

/** Chromium refuses a longer list. Only recoveries and imports can give a user this many keys. */
const MAX_DESCRIPTORS = 64;

const TRANSPORTS = ['ble', 'hybrid', 'internal', 'nfc', 'smart-card', 'usb'];

/**
 * For `allowCredentials` and `excludeCredentials`, from keys listed oldest first. Native libraries
 * fail where `transports` is missing, or has a name that they do not know. An empty list means any.
 */
export const descriptorsOf = (keys: Pick<Credential, 'credentialId' | 'transports'>[]) =>
  keys.slice(-MAX_DESCRIPTORS).map(({ credentialId, transports }) => ({
    type: 'public-key' as const,
    id: credentialId,
    transports: transports.every((name) => TRANSPORTS.includes(name)) ? transports : [],
  }));
