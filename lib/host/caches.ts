// Nest has no way to exempt a route from a global interceptor, so we wrap each of them.
import type { CallHandler, ExecutionContext } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { defer, mergeAll, mergeMap, of, tap, type Observable } from 'rxjs';
import type { PasskeyRequest } from '../model/http.types.js';
import { decorateScoped, type Around } from './methods.js';
import { isMounted } from './mount-controller.js';
import { expectOf } from './upstream.js';

/**
 * Keeps the app's global interceptors from answering our routes out of a cache. They go by the URL
 * and ignore `Cache-Control`, so one user would get the session and passkeys of another.
 */
export function bypassCaches(config: ApplicationConfig): void {
  const interceptors = config.getGlobalInterceptors();
  for (const [index, each] of interceptors.entries()) {
    // Nest ignores an entry that cannot intercept.
    if (!each?.intercept) continue;
    const proceed = (...args: [ExecutionContext, CallHandler]) => each.intercept(...args);
    interceptors[index] = {
      intercept: (...args) => bypass(proceed, args, each) as Observable<unknown>,
    };
  }
  const isLive = config.getGlobalInterceptors() === interceptors;
  expectOf('@nestjs/core', 'it hands out its own list of global interceptors', isLive);
  for (const each of config.getGlobalRequestInterceptors())
    decorateScoped(each, 'intercept', bypass);
}

const bypass: Around<[ExecutionContext, CallHandler]> = (proceed, [context, next], interceptor) => {
  if (!isMounted(context.getClass())) return proceed(context, next);
  // Nest's `CacheInterceptor`, or a subclass of it.
  if ('trackBy' in interceptor) return next.handle();
  const http = context.switchToHttp();
  const { method } = http.getRequest<PasskeyRequest>();
  if (method !== 'GET' && method !== 'HEAD') return proceed(context, next);
  return onlyFresh((watched) => proceed(context, watched), next, http.getResponse());
};

/** Runs an interceptor, and drops an answer that it gives before the handler has, unless it refuses or redirects. */
function onlyFresh(
  intercept: (next: CallHandler) => unknown,
  next: CallHandler,
  response: { statusCode: number },
) {
  let hasAnswered = false;
  const note = () => (hasAnswered = true);
  const handle = () => next.handle().pipe(tap({ next: note, error: note }));
  return defer(async () => intercept({ handle }) as Observable<unknown>).pipe(
    mergeAll(),
    mergeMap((answer) => (hasAnswered || response.statusCode >= 300 ? of(answer) : next.handle())),
  );
}
