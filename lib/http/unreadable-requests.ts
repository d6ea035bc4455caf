import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { MountedRoutes } from '../host/mounted-routes.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { PasskeyException } from '../model/passkey.exception.js';

// Their default limits. Parsing a megabyte of JSON can cost as much as several sign-ups.
const FASTIFY_BODY_BYTES = 1024 * 1024;
const EXPRESS_BODY_BYTES = 100 * 1024;

interface FastifyRoute {
  method: string | string[];
  url: string;
  bodyLimit?: number;
  errorHandler?: (error: unknown, request: unknown, reply: PasskeyResponse) => void;
}

/**
 * The framework refuses broken JSON and oversized bodies before any controller runs. On our routes
 * this gives those refusals our error code, and drops their message, which can quote the body.
 */
@Injectable()
export class UnreadableRequests implements OnModuleInit {
  constructor(
    private readonly routes: MountedRoutes,
    private readonly host: HttpAdapterHost,
  ) {}

  /** Fastify takes an error handler and a limit as each route is added. */
  beforeRoutes(): void {
    if (this.host.httpAdapter?.getType() !== 'fastify') return;
    const fastify = this.host.httpAdapter.getInstance();
    const isLimitDefault = fastify.initialConfig.bodyLimit === FASTIFY_BODY_BYTES;
    fastify.addHook('onRoute', (route: FastifyRoute) => {
      if (!this.routes.has(String(route.method), route.url)) return;
      if (isLimitDefault && this.routes.at(String(route.method), route.url)?.isOurHandler)
        route.bodyLimit ??= EXPRESS_BODY_BYTES;
      route.errorHandler ??= (error, _request, reply) => {
        throw translate(error, reply);
      };
    });
  }

  /** Express takes one after the routes, and Nest adds its own just after this hook. */
  onModuleInit(): void {
    if (this.host.httpAdapter?.getType() !== 'express') return;
    this.host.httpAdapter.use(
      (
        error: unknown,
        { method, url }: PasskeyRequest,
        response: PasskeyResponse,
        next: (error: unknown) => void,
      ) => next(this.routes.has(method, url) ? translate(error, response) : error),
    );
  }
}

/** Our refusal for an error of a body parser or of the router. Any other error is given back. */
export function translate(error: unknown, response: PasskeyResponse): unknown {
  const { status, statusCode = status, type, code } = Object(error);
  const isFromParser =
    error instanceof URIError || /^(entity|charset|encoding|parameters|querystring)\./.test(type);
  // Fastify's parser, zlib, and Brotli.
  const isUnreadable = isFromParser || /^(FST_ERR_CTP_|Z_|ERR__ERROR_)/.test(code);
  if (!isUnreadable) return error;
  response.header('Cache-Control', 'no-store');
  const isTooLarge = statusCode === 413;
  return new PasskeyException('invalid_request', {
    status: isTooLarge ? 413 : 400,
    message: isTooLarge ? 'body is too large' : 'body or URL could not be read. Send JSON.',
    details: { field: 'body' },
  });
}
