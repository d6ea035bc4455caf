import { browserSupportsWebAuthnAutofill } from '@simplewebauthn/browser';
import type { ApiConnection } from '../api-connection.js';
import { askBrowser, begin, finish, type Ceremony } from '../run-ceremony.js';
import { onChange } from '../page-events.js';
import { hasCode, isTransient } from '../passkey.error.js';
import { pause } from '../pause.js';
import { abortRequest, prompts, watchPrompts } from '../open-prompts.js';

const TICK_MS = 250;
const MAX_BACKOFF_MS = 60_000;
/** The rest of a ceremony's life is left for the user to unlock the passkey. */
const RENEW_AFTER = 0.8;

let current: AbortController | undefined;

/** Keeps a fresh conditional request open, except during prompts, until a passkey is picked. */
export async function runAutofill<T>(api: ApiConnection, options: Ceremony) {
  current?.abort();
  const run = (current = new AbortController());
  const { signal } = run;
  const stop = () => run.abort();
  const ceremony = { ...options, conditional: true, signal };
  options.signal?.addEventListener('abort', stop, { signal });
  onChange('sign-in', stop, signal);

  try {
    if (options.signal?.aborted || !(await browserSupportsWebAuthnAutofill())) return null;
    for (let backoffMs = 1000; !signal.aborted;) {
      if (prompts.open) {
        await pause(TICK_MS, signal);
        continue;
      }
      let picked;
      try {
        picked = await offer(api, ceremony);
      } catch (error) {
        // Whoever aborted the request wants the page's one request for themselves.
        if (((error as Error).cause as Error | undefined)?.name === 'AbortError') break;
        if (!isTransient(error) && !hasCode(error, 'cancelled')) throw error;
        await pause(backoffMs, signal);
        backoffMs = Math.min(backoffMs * 2, MAX_BACKOFF_MS);
      }
      if (picked && !signal.aborted) return await finish<T>(api, ceremony, ...picked);
    }
    return null;
  } finally {
    stop();
  }
}

/** Offers one challenge. Gives nothing if it grew old, or had to make way for a prompt. */
async function offer(api: ApiConnection, ceremony: Ceremony) {
  const interrupted = watchPrompts();
  const begunAt = Date.now();
  const challenge = await begin(api, ceremony);
  if (interrupted()) return;

  // Watches the clock, because a timer stands still while the computer sleeps.
  const renewAt = begunAt + (challenge.publicKey.timeout ?? Infinity) * RENEW_AFTER;
  const isOld = () => Date.now() > renewAt;
  const watch = setInterval(() => isOld() && !interrupted() && abortRequest(), TICK_MS);
  try {
    return [challenge, await askBrowser(challenge, ceremony)] as const;
  } catch (error) {
    if (!isOld() && !interrupted()) throw error;
  } finally {
    clearInterval(watch);
  }
}
