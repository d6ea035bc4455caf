import { Readable } from 'node:stream';
import { Injectable, VersioningType } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { useBeforeHandlers } from '../host/express-router.js';
import { isMounted, routeOfHandler } from '../host/mount-controller.js';
import { MountedRoutes } from '../host/mounted-routes.js';
import { mediaTypeOf } from '../input/headers.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { Preparation } from './preparation.js';
import { MAX_BODY_BYTES, translate } from './unreadable-requests.js';

const FASTIFY_DEFAULT_BYTES = 1024 * 1024;

type Next = (error?: unknown) => void;

interface Fastify {
  hasContentTypeParser(type: string): boolean;
}

interface FastifyRoute {
  method: string | string[];
  url: string;
  handler: object;
  bodyLimit?: number;
  preParsing?: unknown;
  preHandler?: unknown;
  errorHandler?: (error: unknown, request: unknown, reply: PasskeyResponse) => void;
}

/** Hooks `Preparation` and our refusals of unreadable bodies into our own routes, and no others. */
@Injectable()
export class RouteHooks {
  constructor(
    private readonly routes: MountedRoutes,
    private readonly preparation: Preparation,
  ) {}

  /** Call it before the routes are added. */
  onFastify(adapter: AbstractHttpAdapter): void {
    const fastify = adapter.getInstance();
    const isLimitDefault = fastify.initialConfig.bodyLimit === FASTIFY_DEFAULT_BYTES;
    fastify.addHook('onRoute', (route: FastifyRoute) => {
      if (!this.isOurs(route)) return;
      if (this.routes.at(String(route.method), route.url)?.isOurHandler) {
        if (isLimitDefault) route.bodyLimit ??= MAX_BODY_BYTES;
        route.preParsing = [route.preParsing ?? [], acceptAnyBody].flat();
      }
      route.preHandler = [route.preHandler ?? [], this.prepare].flat();
      route.errorHandler ??= (error, _request, reply) => {
        throw translate(error, reply);
      };
    });
  }

  /** Call it after the routes are added, and before Nest adds its own error handler. */
  onExpress(adapter: AbstractHttpAdapter): void {
    const { type = VersioningType.URI } = this.routes.versioning ?? {};
    useBeforeHandlers(adapter, isMounted, this.prepare, type !== VersioningType.URI);
    adapter.use((error: unknown, request: PasskeyRequest, response: PasskeyResponse, next: Next) =>
      next(this.routes.has(request.method, request.url) ? translate(error, response) : error),
    );
  }

  /** Nest wraps some handlers, such as those with a parameter in their path. Then only the path tells. */
  private isOurs({ handler, method, url }: FastifyRoute): boolean {
    const isWrapped = routeOfHandler(handler) === undefined;
    return isWrapped ? this.routes.has(String(method), url) : isMounted(handler);
  }

  private readonly prepare = (request: PasskeyRequest, response: PasskeyResponse, next: Next) =>
    void this.preparation.prepare(request, response).then(() => next(), next);
}

/** Fastify refuses an empty JSON body, and a type that it has no parser for. Express takes both. */
async function acceptAnyBody(
  request: PasskeyRequest & { server: Fastify },
  _reply: unknown,
  payload: Readable,
): Promise<Readable> {
  const { headers } = request;
  const type = mediaTypeOf(request);
  if (!request.server.hasContentTypeParser(type)) {
    if (!type && !Number(headers['content-length']) && !headers['transfer-encoding'])
      return payload;
    headers['content-type'] = 'text/plain';
    // Fastify compares it with the length of the text, which differs for bytes that are not UTF-8.
    delete headers['content-length'];
  } else if (type === 'application/json' && !Number(headers['content-length'])) {
    delete headers['content-length'];
    return Readable.from(orEmptyObject(payload), { objectMode: false });
  }
  return payload;
}

async function* orEmptyObject(payload: Readable): AsyncGenerator<Buffer | string> {
  let isEmpty = true;
  for await (const chunk of payload) {
    isEmpty = false;
    yield chunk;
  }
  if (isEmpty) yield '{}';
}
