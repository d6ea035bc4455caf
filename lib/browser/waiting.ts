import { PasskeyError } from './passkey.error.js';

/** Resolves after `ms`, or as soon as `signal` aborts. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const finish = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const timer = setTimeout(finish, signal?.aborted ? 0 : ms);
    signal?.addEventListener('abort', finish);
  });
}

/** Fails as soon as `signal` aborts, even if `work` takes no notice of it. */
export function unlessAborted<T>(work: T | Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal!.reason);
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    void Promise.resolve(work)
      .then(resolve, reject)
      .then(() => signal?.removeEventListener('abort', abort));
  });
}

/** Runs `work` with a signal that aborts after `ms`, or with `outer`. */
export async function withDeadline<T>(
  ms: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  // React Native has neither AbortSignal.timeout nor AbortSignal.any.
  const controller = new AbortController();
  const abort = () => controller.abort();
  const timer = setTimeout(abort, ms);
  outer?.addEventListener('abort', abort);
  if (outer?.aborted) abort();
  try {
    return await unlessAborted(work(controller.signal), controller.signal);
  } catch (cause) {
    if (!controller.signal.aborted) throw cause;
    throw new PasskeyError(outer?.aborted ? 'cancelled' : 'timeout', { cause });
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', abort);
  }
}
