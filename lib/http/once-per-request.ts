import type { PasskeyRequest } from '../model/http.types.js';

/** Guards and services each ask for themselves. This lets the answer be worked out once. */
export function oncePerRequest<T>(
  work: (request: PasskeyRequest) => T,
): (request: PasskeyRequest) => T {
  const answers = new WeakMap<PasskeyRequest, T>();
  return (request) => {
    // The request that opened a WebSocket stands for each of its messages, for days.
    if (request.headers?.upgrade) return work(request);
    if (!answers.has(request)) answers.set(request, work(request));
    return answers.get(request) as T;
  };
}
