import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import type { PasskeyResponse } from '../model/http.types.js';
import { requestOf } from './calls/call.js';
import { GUARDS, listedOn } from './calls/enhancers.js';
import { appendHeader, headerOf } from './headers.js';
import { RelyingParties } from './relying-parties.js';

/** Sets the headers of every route of ours. It is a guard so that errors carry them too. */
@Injectable()
export class ResponseHeadersGuard implements CanActivate {
  constructor(
    private readonly relyingParties: RelyingParties,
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

    // CORS for the configured origins, unless the app's own CORS has answered.
    const origin = headerOf(request, 'origin');
    if (origin === undefined || response.getHeader('Access-Control-Allow-Origin')) return true;
    if ((await this.relyingParties.of(request)).origins.includes(origin)) {
      response.header('Access-Control-Allow-Origin', origin);
      response.header('Access-Control-Allow-Credentials', 'true');
      response.header('Access-Control-Expose-Headers', 'Retry-After');
      appendHeader(response, 'Vary', 'Origin');
    }
    return true;
  }
}
