// The app's id for a tracked session may be that session's secret, so it is stored encrypted.
import { seal, unseal } from '../ceremony/seal.js';
import { logger } from '../model/logger.js';
import type { Settings } from '../options/settings.js';
import type { TrackedSession } from '../storage/tracked-session.store.js';

/** With `trackedKey` in front, it cannot be copied to another row, or pass for a sealed ceremony. */
export const sealAppId = (trackedKey: string, id: string, settings: Settings): string =>
  seal(trackedKey + id, settings.secrets()[0]!);

export function unsealAppId({ trackedKey, sealedId }: TrackedSession, settings: Settings) {
  const text = unseal(sealedId!, settings.secrets());
  if (text?.startsWith(trackedKey)) return text.slice(trackedKey.length);
  logger.error(
    'A session has ended, but endOne() was not called: its id was encrypted with a `secret` that is no longer listed.',
  );
  return undefined;
}
