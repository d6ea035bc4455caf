import { Body, Controller, HttpCode, Logger, Post, Req, Res, UseGuards } from '@nestjs/common';
import type { Request, Response } from 'express';
import { PasskeyRateLimitGuard, PasskeySecondFactorService } from 'nestjs-passkeys';
import { quoted } from '../log/quoted.js';
import { problemPage } from '../pages/page.layout.js';
import { EntraConfig, isGuid } from './entra.config.js';
import { refusalPage, secondFactorPage } from './entra.pages.js';
import { ExternalFactorService } from './external-factor.service.js';
import { Refusal } from './refusal.error.js';
import type { Form } from './request.parser.js';

@Controller()
@UseGuards(PasskeyRateLimitGuard)
export class AuthorizeController {
  private readonly logger = new Logger('Entra');

  constructor(
    private readonly config: EntraConfig,
    private readonly factor: ExternalFactorService,
    private readonly secondFactor: PasskeySecondFactorService,
  ) {}

  @Post('entra/authorize')
  async authorize(@Body() form: Form = {}, @Res() response: Response): Promise<void> {
    const { clientId, redirectUri } = this.config;
    // Nothing, not even an error, is sent to an address that was not registered.
    if (form.client_id !== clientId || form.redirect_uri !== redirectUri) {
      const refusal = new Refusal('invalid_request', 'The client or redirect URI is unknown.');
      this.log(form, refusal);
      response.status(400).send(problemPage(refusal.message));
      return;
    }
    const reply = { redirectUri, state: typeof form.state === 'string' ? form.state : undefined };
    try {
      const { displayName, token } = await this.factor.begin(form);
      response.status(200).send(secondFactorPage(reply, displayName, token));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.log(form, error);
      const status = error.code === 'temporarily_unavailable' ? 503 : 400;
      response.status(status).send(refusalPage(reply, error));
    }
  }

  // These two stand where the module's own would, so that <passkey-sign-in> finds them.

  @Post('passkeys/second-factor/challenge')
  @HttpCode(200)
  challenge(@Req() request: Request) {
    return this.secondFactor.begin(request.body, request);
  }

  @Post('passkeys/second-factor')
  @HttpCode(200)
  async answer(@Req() request: Request): Promise<{ idToken: string }> {
    return { idToken: await this.factor.finish(request.body, request) };
  }

  /** Microsoft's support can trace a request by its ID. */
  private log({ 'client-request-id': id }: Form, { message, cause }: Refusal): void {
    const detail = cause instanceof Error ? ` ${quoted(cause.message)}` : '';
    this.logger.warn(`Refused request ${isGuid(id) ? id : 'with no ID'}: ${message}${detail}`);
  }
}
