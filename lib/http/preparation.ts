import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { requestOf } from '../host/calls/call.js';
import { MountedRoutes } from '../host/mounted-routes.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { Cors } from './cors.js';
import { RequestBodies } from './request-bodies.js';

const prepared = new WeakSet<PasskeyRequest>();

/**
 * Sets the headers of a request to our routes, and reads its body. That happens after the app's
 * middleware and before its global guards, so that those find the body and their refusals have the
 * headers. It cannot be a global guard itself: nestjs-cls's works only as the very first.
 */
@Injectable()
export class Preparation implements CanActivate {
  constructor(
    private readonly cors: Cors,
    private readonly bodies: RequestBodies,
    private readonly routes: MountedRoutes,
  ) {}

  async prepare(request: PasskeyRequest, response: PasskeyResponse): Promise<void> {
    if (prepared.has(request)) return;
    prepared.add(request);
    response.header('Cache-Control', 'no-store');
    const isOurHandler = this.routes.at(request.method, request.url)?.isOurHandler;
    await this.bodies[isOurHandler ? 'read' : 'readIfJson'](request, response);
    await this.cors.allow(request, response);
  }

  /** As a guard of our controllers, it catches up on a route that was not found in the router. */
  canActivate(context: ExecutionContext): true | Promise<true> {
    const request = requestOf(context);
    if (prepared.has(request)) return true;
    return this.prepare(request, context.switchToHttp().getResponse()).then(() => true);
  }
}
