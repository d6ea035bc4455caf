import { toBase64Url } from '../prompts/binary.js';

/**
 * Gives a repeat of a call that is under way, as from a double click, the same outcome. Run twice,
 * it would make two passkeys under one name, and the device could keep the one that we refused.
 */
export function oneAtATime<Args extends unknown[], T>(call: (...args: Args) => Promise<T>) {
  const running = new Map<string, { outcome: Promise<T>; signal?: AbortSignal }>();
  return async (...args: Args): Promise<T> => {
    const key = keyOf(args);
    const earlier = running.get(key);
    if (earlier && !earlier.signal?.aborted) return earlier.outcome;
    const { signal } = Object(args[args.length - 1]) as { signal?: AbortSignal };
    const run = { outcome: call(...args), signal };
    running.set(key, run);
    try {
      return await run.outcome;
    } finally {
      if (running.get(key) === run) running.delete(key);
    }
  };
}

function keyOf(args: unknown[]): string {
  return JSON.stringify(args, (name, value: Partial<ArrayBuffer & Event> | undefined) => {
    // A call that serves as a click handler is given the event, which may be circular.
    if (name === 'signal' || value?.preventDefault) return undefined;
    return value?.byteLength ? toBase64Url(value) : value;
  });
}
