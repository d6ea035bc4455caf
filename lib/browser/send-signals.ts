import { pause } from './waiting.js';
import type { PasskeySignals } from './wire.types.js';

const PATIENCE_MS = 500;

type SignalApi = Record<string, (signal: object) => Promise<void>>;

/** Best effort: a browser that lacks the Signal API, refuses or never answers holds nothing up. */
export async function sendSignals(signals: PasskeySignals | undefined): Promise<void> {
  if (!signals) return;
  const send = async (method: string, signal: object) =>
    (PublicKeyCredential as unknown as SignalApi)[method]?.(signal);
  const { unknownCredential, allAcceptedCredentials = [], currentUserDetails = [] } = signals;
  const sent = Promise.allSettled([
    unknownCredential && send('signalUnknownCredential', unknownCredential),
    ...allAcceptedCredentials.map((list) => send('signalAllAcceptedCredentials', list)),
    ...currentUserDetails.map((details) => send('signalCurrentUserDetails', details)),
  ]);
  const done = new AbortController();
  await Promise.race([sent, pause(PATIENCE_MS, done.signal)]);
  done.abort();
}
