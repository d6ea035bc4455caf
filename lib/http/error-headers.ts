import type { ArgumentsHost, NestInterceptor } from '@nestjs/common';
import { tap } from 'rxjs';
import type { GlobalEnhancers } from '../host/global-enhancers.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { isRefusalBody, PasskeyException } from '../model/passkey.exception.js';
import { isUnderOurCors } from './cors.js';
import { addToList, EXPOSED_HEADERS, setHeader, type HeaderHolder } from './headers.js';

type Response = HeaderHolder & {
  headersSent?: boolean;
  /** Fastify's. */
  request?: PasskeyRequest;
  /** Express's. */
  req?: PasskeyRequest;
};

/**
 * Repeats each refusal of ours in headers, which outlive a filter that reshapes the body. That covers
 * a refusal from any guard, middleware or service, and never one that the app has caught.
 */
export function sendErrorHeaders(enhancers: GlobalEnhancers): void {
  enhancers.insideInterceptors(errorHeadersInterceptor);
  enhancers.beforeFilters(report);
  enhancers.beforeReplies((response: Response, body) => {
    if (isRefusalBody(body)) setErrorHeaders(response, body);
  });
}

/** For our own routes, where an interceptor of the app's may replace a refusal before any filter. */
const errorHeadersInterceptor: NestInterceptor = {
  intercept: (context, next) =>
    next.handle().pipe(tap({ error: (error) => report(error, context) })),
};

function report(error: unknown, host: ArgumentsHost): void {
  if (!(error instanceof PasskeyException) || host.getType() !== 'http') return;
  setErrorHeaders(host.switchToHttp().getResponse(), error.getResponse());
}

function setErrorHeaders(response: Response, body: unknown): void {
  if ((response.raw ?? response).headersSent) return;
  const { errorCode, approval, methods } = Object(body);
  const headers = {
    'Retry-After': errorCode === 'store_unavailable' ? '1' : undefined,
    'Passkey-Error': errorCode,
    'Passkey-Approval': approval?.id,
    'Passkey-Methods': Array.isArray(methods) ? methods.join(',') : undefined,
  };
  for (const [name, value] of Object.entries(headers)) {
    // An app can throw a `PasskeyException` with any details, and Node throws on some characters.
    if (typeof value === 'string' && /^[\w,-]*$/.test(value)) setHeader(response, name, value);
  }
  if (!isUnderOurCors((response.raw ? response.request : response.req)!))
    addToList(response, 'Access-Control-Expose-Headers', EXPOSED_HEADERS);
}
