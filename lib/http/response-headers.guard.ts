import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { GUARDS } from '../host/metadata-keys.js';
import type { PasskeyResponse } from '../model/http.types.js';
import { requestOf } from './calls/call.js';
import { listedOn } from './calls/enhancers.js';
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
    private readonly config: ApplicationConfig,
  ) {}

  /** Global guards run before a controller's, and their refusals need these headers too. */
  precedeGlobalGuards(): void {
    this.config.getGlobalGuards().unshift({
      canActivate: (context) =>
        !listedOn(context.getClass(), GUARDS).includes(ResponseHeadersGuard) ||
        this.canActivate(context),
    });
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
