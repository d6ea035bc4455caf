import type { ExecutionContext } from '@nestjs/common';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';

/** The request behind a route handler or a GraphQL resolver. */
export function requestOf(context: ExecutionContext): PasskeyRequest {
  if (context.getType<string>() !== 'graphql') return context.switchToHttp().getRequest();
  // Apollo's context has `req`; Mercurius's has `reply`.
  const { req, request, reply } = context.getArgByIndex(2) ?? {};
  return req ?? request ?? reply?.request;
}

/** Stands for one call of a handler. One GraphQL request can call a resolver many times. */
export const callOf = (context: ExecutionContext): object =>
  context.getType<string>() === 'graphql' ? context.getArgByIndex(3) : requestOf(context);

export function headerOf(request: PasskeyRequest, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

/** Adds a value to a header, keeping what the app has put there. */
export function appendHeader(response: PasskeyResponse, name: string, value: string): void {
  if ('append' in response && typeof response.append === 'function') {
    response.append(name, value);
  } else if (name === 'Set-Cookie') {
    // Fastify adds to this one header by itself.
    response.header(name, value);
  } else {
    response.header(name, [response.getHeader(name), value].filter(Boolean).join(', '));
  }
}
