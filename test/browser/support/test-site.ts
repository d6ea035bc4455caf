import { createServer, RequestListener, Server } from 'node:http';
import { once } from 'node:events';
import { AddressInfo } from 'node:net';
import { Body, Controller, Get, INestApplication, Post, UseGuards } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import type { Page } from 'playwright-core';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  CurrentUser,
  PasskeyApprovalGuard,
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  PasskeyModule,
  PasskeyReauthGuard,
  PasskeyRecoveryModule,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import type { Device } from './device.js';

@Controller('app')
@UseGuards(PasskeyAuthGuard)
class GuardedController {
  @Get('me')
  me(@CurrentUser() user) {
    return { username: user.username };
  }

  @Post('sensitive')
  @UseGuards(PasskeyReauthGuard)
  @Reauthenticate({ maxAgeMs: 0 })
  sensitive(@Body() body) {
    return { done: body };
  }

  @Post('pay-now')
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval((request: any) => request.body)
  @Reauthenticate({ maxAgeMs: 0 })
  payNow(@Body() body) {
    return { paid: body.data };
  }

  @Post('pay')
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval((request: any) => request.body)
  pay(@Body() body) {
    return { paid: body.data };
  }
}

interface Extra {
  imports?: any[];
  configure?(app: INestApplication): void;
}

/**
 * The module in this process, and bare pages on another origin than its routes. A page has the
 * client as `passkeys`, the script's exports as `library`, and the elements' events in `events`.
 */
export class TestSite {
  app: INestApplication;
  apiUrl: string;
  url: string;
  /** Serves the pages' origin in place of the bare pages. */
  handler?: RequestListener;
  private pages: Server;

  async start(options: object = {}, approvals?: object, extra: Extra = {}): Promise<void> {
    this.pages = createServer((request, response) => this.serve(request, response)).listen(0);
    await once(this.pages, 'listening');
    this.url = urlOf(this.pages);

    const module = await Test.createTestingModule({
      imports: [
        TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
        PasskeyModule.forRoot({ origin: this.url, secret: 's'.repeat(32), ...options }),
        PasskeyRecoveryModule.register(),
        PasskeyApprovalsModule.register(approvals),
        ...(extra.imports ?? []),
      ],
      controllers: [GuardedController],
    }).compile();
    this.app = module.createNestApplication({ logger: false, forceCloseConnections: true });
    this.app.use('/app', allowOrigin(this.url));
    extra.configure?.(this.app);
    this.apiUrl = urlOf(await this.app.listen(0));
  }

  /** Opens a page whose `<main>` holds `html`. */
  async visit({ page }: { page: Page }, html = '', clientOptions: object = {}): Promise<void> {
    await page.goto(`${this.url}/?html=${encodeURIComponent(html)}`);
    await page.evaluate(`(async () => {
      window.library = await import('${this.apiUrl}/passkeys/client.js');
      window.passkeys = library.createPasskeyClient(${JSON.stringify(clientOptions)});
    })()`);
  }

  async stop(): Promise<void> {
    this.pages.close().closeAllConnections();
    await this.app.close();
  }

  private serve(request, response): void {
    if (this.handler) return this.handler(request, response);
    const { pathname, searchParams } = new URL(request.url, this.url);
    if (pathname === '/events.js') {
      return response.setHeader('Content-Type', 'text/javascript').end(RECORD_EVENTS);
    }
    const policy = `default-src 'none'; script-src 'self' ${this.apiUrl}; connect-src 'self' ${this.apiUrl}; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'`;
    response.setHeader('Content-Security-Policy', policy);
    response.setHeader('Content-Type', 'text/html; charset=utf-8').end(`<!doctype html>
      <html lang="en"><title>Test</title>
      <meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
      <script src="/events.js"></script>
      <script type="module" src="${this.apiUrl}/passkeys/client.js"></script>
      <main><h1>Test</h1>${searchParams.get('html') ?? ''}</main>`);
  }
}

const RECORD_EVENTS = `
  window.events = [];
  for (const type of ['success', 'change', 'error', 'unsupported']) {
    document.addEventListener('passkey-' + type, ({ detail }) =>
      events.push(type + ':' + (detail.action ?? detail.code)));
  }`;

const urlOf = (server: Server) => `http://localhost:${(server.address() as AddressInfo).port}`;

/** CORS for the app's routes only: the module must see to its own. */
const allowOrigin = (origin: string) => (request, response, next) => {
  response.set({
    'Access-Control-Allow-Origin': origin,
    'Access-Control-Allow-Credentials': 'true',
    'Access-Control-Allow-Headers': request.get('Access-Control-Request-Headers') ?? '',
  });
  return request.method === 'OPTIONS' ? response.sendStatus(204) : next();
};

/** Runs a site for the enclosing `describe`. Its fields are there once tests run. */
export function useTestSite(options?: object, approvals?: object, extra?: Extra): TestSite {
  const site = new TestSite();
  beforeAll(() => site.start(options, approvals, extra));
  afterAll(() => site.stop());
  return site;
}

let users = 0;

/** Signs a new user up on a blank page, and gives the answer. */
export async function signUp(site: TestSite, device: Device, clientOptions?: object) {
  await site.visit(device, '', clientOptions);
  return device.page.evaluate<any>(`passkeys.signUp({ username: 'user${++users}' })`);
}
