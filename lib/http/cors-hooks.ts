import type { ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { beforeHeadersAreSent } from '../host/express-middleware.js';
import { useFirst } from '../host/express-router.js';
import { expectOf } from '../host/upstream.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { logger } from '../model/logger.js';
import type { Cors } from './cors.js';
import type { HeaderHolder } from './headers.js';

type Next = (error?: unknown, payload?: unknown) => void;
type FastifyReply = HeaderHolder & { code(status: number): { send(): unknown } };

/** Puts our CORS ahead of the app's for preflights, and after it for the headers of an answer. */
export function hookCors(adapter: AbstractHttpAdapter, cors: Cors): void {
  const type = adapter.getType();
  if (type === 'express') return hookExpress(adapter, cors);
  if (type === 'fastify') return hookFastify(adapter, cors);
  // Nothing would keep a cookie from the pages in `callerOrigins`.
  expectOf('@nestjs/core', 'its HTTP adapter is Express or Fastify', !cors.hasCallers);
  logger.error(
    `The HTTP adapter ${JSON.stringify(type)} is neither Express nor Fastify, so preflights to our routes are not answered.`,
  );
}

/** Express middleware that answers our preflights. */
export const preflights =
  (cors: Cors) =>
  (request: PasskeyRequest, response: ServerResponse, next: Next): void => {
    if (!cors.isOurPreflight(request)) return next();
    cors
      .allowPreflight(request, response)
      .then((isAllowed) => (isAllowed ? response.writeHead(204).end() : next()))
      .catch(next);
  };

function hookExpress(adapter: AbstractHttpAdapter, cors: Cors): void {
  useFirst(adapter, (request: PasskeyRequest, response: ServerResponse, next: Next) => {
    if (cors.notice(request)) beforeHeadersAreSent(response, () => cors.apply(request, response));
    next();
  });
  useFirst(adapter, preflights(cors));
}

/** No hook can be put before the app's, so a preflight that its CORS has answered is rewritten. */
function hookFastify(adapter: AbstractHttpAdapter, cors: Cors): void {
  const fastify = adapter.getInstance();
  const answered = new WeakSet<PasskeyRequest>();
  const allows = (request: PasskeyRequest, reply: FastifyReply) => {
    answered.add(request);
    return cors.allowPreflight(request, reply);
  };

  // With callbacks, as an async hook would change the timing of the app's own routes.
  fastify.addHook('onRequest', (request: PasskeyRequest, reply: FastifyReply, next: Next) => {
    if (!cors.isOurPreflight(request)) return next();
    allows(request, reply)
      .then((isAllowed) => void (isAllowed ? reply.code(204).send() : next()))
      .catch(next);
  });
  fastify.addHook(
    'onSend',
    (request: PasskeyRequest, reply: FastifyReply, payload: unknown, next: Next) => {
      if (answered.has(request) || !cors.isOurPreflight(request)) {
        if (cors.notice(request)) cors.apply(request, reply);
        return next(null, payload);
      }
      allows(request, reply).then((isAllowed) => {
        if (isAllowed) reply.code(204);
        next(null, isAllowed ? null : payload);
      }, next);
    },
  );
}
