import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { requestOf } from '../host/calls/call.js';
import { GlobalEnhancers } from '../host/global-enhancers.js';
import type { PasskeyResponse } from '../model/http.types.js';
import { Cors } from './cors.js';
import { JsonBodies } from './json-bodies.js';

/**
 * Sets the headers of every route of ours, and has its body read. It is a guard so that errors carry
 * the headers too, and other guards find the body.
 */
@Injectable()
export class ResponseHeadersGuard implements CanActivate {
  constructor(
    private readonly cors: Cors,
    private readonly bodies: JsonBodies,
    private readonly enhancers: GlobalEnhancers,
  ) {}

  /** Global guards run before a controller's, and their refusals need these headers too. */
  precedeGlobalGuards(): void {
    this.enhancers.beforeGuards(ResponseHeadersGuard, this);
  }

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    const response = context.switchToHttp().getResponse<PasskeyResponse>();
    response.header('Cache-Control', 'no-store');
    await this.bodies.read(request, response);
    await this.cors.allow(request, response);
    return true;
  }
}
