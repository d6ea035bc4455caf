import { All, Controller, Req, Res, UseGuards } from '@nestjs/common';
import type { Request, Response } from 'express';
import { PasskeyRateLimitGuard } from 'nestjs-passkeys';
import Provider from 'oidc-provider';
import { ORIGIN } from '../config/app.config.js';
import { OIDC_PATH } from './provider.factory.js';

const { host, protocol } = new URL(ORIGIN);

/** Hands the protocol's endpoints to oidc-provider. */
@Controller(OIDC_PATH)
@UseGuards(PasskeyRateLimitGuard)
export class OidcController {
  private readonly handle: ReturnType<Provider['callback']>;

  constructor(provider: Provider) {
    this.handle = provider.callback();
  }

  @All('*path')
  forward(@Req() request: Request, @Res() response: Response) {
    // oidc-provider builds its URLs from these two, so they are ours to set and not the client's.
    request.headers['x-forwarded-host'] = host;
    request.headers['x-forwarded-proto'] = protocol.slice(0, -1);
    request.url = request.url.slice(OIDC_PATH.length);
    return this.handle(request, response);
  }
}
