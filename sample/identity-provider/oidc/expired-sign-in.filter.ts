import { Catch, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { Request, Response } from 'express';
import Provider, { errors, type Client } from 'oidc-provider';
import { html, type Html } from '../pages/html.template.js';
import { page } from '../pages/page.layout.js';
import { DEVICE_GRANT, nameOf } from './clients.config.js';
import { codePageOf } from './device/device.feature.js';
import { logRefusal } from './refusal.log.js';

const EXPLANATION =
  'It has expired, is finished, or began in another browser. Start again from the app.';

@Catch(errors.SessionNotFound)
export class ExpiredSignInFilter implements ExceptionFilter {
  constructor(private readonly provider: Provider) {}

  async catch(error: errors.SessionNotFound, host: ArgumentsHost): Promise<void> {
    const http = host.switchToHttp();
    const { app, origin } = http.getRequest<Request>().query;
    logRefusal('sign-in', app, error);
    // Nest does not await a filter, so a failed look-up must cost only the link.
    const client = await this.provider.Client.find(String(app)).catch(() => undefined);
    const content = html`<p role="alert">${EXPLANATION}</p>
      ${client && this.wayBack(client, origin)}`;
    http.getResponse<Response>().status(400).send(page('This sign-in is over', content));
  }

  /** Anyone can write the query, so it only picks among the addresses that the app registered. */
  private wayBack(client: Client, origin: unknown): Html | undefined {
    if (origin === undefined && client.grantTypeAllowed(DEVICE_GRANT)) {
      return link(codePageOf(this.provider), 'Enter a new code');
    }
    const site = client.redirectUris
      ?.map((uri) => new URL(uri))
      .find((url) => url.origin === origin && url.protocol.startsWith('http'));
    const home = client.clientUri ?? site?.origin;
    return home ? link(home, `Back to ${nameOf(client)}`) : undefined;
  }
}

const link = (url: string, label: string) => html`<a class="quiet" href="${url}">${label}</a>`;
