import type { ArgumentsHost, NestInterceptor, Type } from '@nestjs/common';
import type { AbstractHttpAdapter, ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { tap } from 'rxjs';
import { FILTERS, INTERCEPTORS } from '../host/metadata-keys.js';
import { expectOf } from '../host/upstream.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import { isRefusalBody, PasskeyException } from '../model/passkey.exception.js';
import { append, listedOn } from './calls/enhancers.js';
import { isUnderOurCors } from './cors.js';
import { addToList, EXPOSED_HEADERS, setHeader, type HeaderHolder } from './headers.js';
import { decorateMethod, decorateScoped, type Around } from './methods.js';
import { handlersOf, isMounted } from './mount-controller.js';

type Response = HeaderHolder & {
  headersSent?: boolean;
  /** Fastify's. */
  request?: PasskeyRequest;
  /** Express's. */
  req?: PasskeyRequest;
};

/**
 * Repeats each refusal of ours in headers, which outlive a filter that reshapes the body. Nest runs
 * only one filter and has no hook before it, so each of the app's is made to set them first. That
 * covers any guard, middleware or service, and never a refusal that the app has caught.
 */
export function sendErrorHeaders(
  adapter: AbstractHttpAdapter,
  config: ApplicationConfig,
  modules: ModulesContainer,
): void {
  const types = [...modules.values()].flatMap(({ controllers }) =>
    [...controllers.values()].map(({ metatype }) => metatype as Type),
  );
  // With any interceptor, Nest runs a route through rxjs, which is a twentieth of a sign-in's CPU.
  const globals = [...config.getGlobalInterceptors(), ...config.getGlobalRequestInterceptors()];
  for (const type of types.filter(isMounted)) {
    if (globals.length > 0 || listedIn(type, INTERCEPTORS).length > 0)
      append(type, INTERCEPTORS, errorHeadersInterceptor);
  }
  const filters = [
    ...config.getGlobalFilters(),
    ...types.flatMap((type) => listedIn(type, FILTERS)),
  ];
  const reportFirst: Around<[unknown, ArgumentsHost]> = (proceed, args) => {
    report(...args);
    return proceed(...args);
  };
  for (const each of filters) {
    if (!decorateMethod(each, 'catch', reportFirst))
      logger.error(
        'An exception filter is frozen or has no catch(), so its answers lack the Passkey-Error header.',
      );
  }
  for (const each of config.getGlobalRequestFilters()) decorateScoped(each, 'catch', reportFirst);
  // Where no filter catches a refusal, Nest hands its body to the adapter.
  const isPatched = decorateMethod<[Response, unknown]>(adapter, 'reply', (proceed, args) => {
    const [response, body] = args;
    if (isRefusalBody(body)) setErrorHeaders(response, body);
    return proceed(...args);
  });
  expectOf('@nestjs/core', 'its HTTP adapter answers through reply()', isPatched);
}

/** What is listed on a controller and its handlers. */
const listedIn = (type: Type, key: string): object[] =>
  [type, ...handlersOf(type).map((name) => type.prototype[name])].flatMap((place) =>
    listedOn(place, key),
  );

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
