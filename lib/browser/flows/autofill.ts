import type { ApiConnection } from '../api-connection.js';
import { onChange } from '../page-events.js';
import { hasCode, isTransient } from '../passkey.error.js';
import { abortRequest, prompts, watchPrompts } from '../prompts/open-prompts.js';
import { begin, finish, prompt, type Ceremony } from '../prompts/run-ceremony.js';
import { browserCan } from '../prompts/webauthn.js';
import { pause } from '../waiting.js';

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
  const ceremony: Ceremony = { ...options, mode: 'conditional', signal };
  options.signal?.addEventListener('abort', stop, { signal });
  onChange(['sign-in'], (_, elsewhere) => elsewhere || stop(), signal);

  try {
    if (options.signal?.aborted || !(await browserCan('autofill'))) return null;
    for (let backoffMs = 1000; !signal.aborted;) {
      if (prompts.open) {
        await pause(TICK_MS, signal);
        continue;
      }
      let picked;
      try {
        picked = await offer(api, ceremony);
      } catch (error) {
        if (endsQuietly(error)) break;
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

/** The user has asked for nothing yet, so a browser or an extension that bows out is no error. */
function endsQuietly(error: unknown): boolean {
  if (!hasCode(error, 'cancelled')) return hasCode(error, 'authenticator_failed', 'unsupported');
  // An extension answered with nothing, or someone wants the page's one request for themselves.
  const cause = (error as Error).cause as Error | undefined;
  return !cause || cause.name === 'AbortError';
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
    return [challenge, await prompt(api, challenge, ceremony)] as const;
  } catch (error) {
    if (!isOld() && !interrupted()) throw error;
  } finally {
    clearInterval(watch);
  }
}
