import { once } from 'node:events';
import { createServer, IncomingMessage, request as send, ServerResponse } from 'node:http';
import { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

/** What the browser gets in place of the answer to a request that the server has carried out. */
export const LOSSES = ['broken connection', 'error page', 'half an answer', 'repeat'] as const;

type Forward = () => Promise<{ status: number; headers: any; body: Buffer }>;
type Fault = (forward: Forward, response: ServerResponse) => Promise<unknown>;

const pass: Fault = async (forward, response) => {
  const { status, headers, body } = await forward();
  response.writeHead(status, headers).end(body);
};

/** A page on another origin may read it, as it may the server's answers. */
function errorPage(response: ServerResponse, status: number) {
  response.writeHead(status, {
    'Content-Type': 'text/html',
    'Access-Control-Allow-Origin': response.req.headers.origin ?? '*',
    'Access-Control-Allow-Credentials': 'true',
  });
  response.end('<html><h1>The proxy could not complete the request</h1></html>');
}

const LOSE: Record<(typeof LOSSES)[number], Fault> = {
  // After a few bytes, or Chromium would decide by itself whether to repeat the request.
  'broken connection': (forward, { socket }) => forward().then(() => socket.end('HT')),
  'error page': (forward, response) => forward().then(() => errorPage(response, 502)),
  async 'half an answer'(forward, response) {
    const { headers } = await forward();
    const { 'set-cookie': _, ...rest } = headers;
    response.writeHead(200, { ...rest, 'content-length': 100 });
    response.write('{', () => response.destroy());
  },
  // What Chromium does when a connection that it has reused is reset.
  repeat: (forward, response) => forward().then(() => pass(forward, response)),
};

/** An HTTP proxy between a browser and servers on localhost. Each fault strikes one request. */
export class Proxy {
  /** For `openDevice`. */
  readonly settings = { proxy: { server: '' } };
  private readonly faults: { route: RegExp; fault: Fault }[] = [];
  private readonly server = createServer((request, response) =>
    this.serve(request, response).catch(() => response.destroy()),
  );

  /** `route` is matched against a line such as "POST /passkeys/enroll". */
  lose(route: RegExp, loss: (typeof LOSSES)[number] = 'broken connection'): void {
    this.faults.push({ route, fault: LOSE[loss] });
  }

  /** The request never reaches the server. */
  refuse(route: RegExp, status: number): void {
    this.faults.push({ route, fault: async (_, response) => errorPage(response, status) });
  }

  /** Holds the request back for so many milliseconds, or until the promise resolves. */
  delay(route: RegExp, wait: number | Promise<unknown>): void {
    const fault: Fault = async (...call) => {
      await (typeof wait === 'number' ? sleep(wait) : wait);
      await pass(...call);
    };
    this.faults.push({ route, fault });
  }

  async start(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.settings.proxy.server = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }

  /** A fault that has met no request means that its test has not done what it says. */
  checkAllStruck(): void {
    const left = this.faults.splice(0).map(({ route }) => route);
    if (left.length) throw new Error(`No request matched ${left.join(', ')}.`);
  }

  private async serve(request: IncomingMessage, response: ServerResponse) {
    const { method, headers } = request;
    const url = new URL(request.url);
    if (url.hostname !== 'localhost') throw new Error('Only for servers of the tests.');
    const body = await buffer(request);
    const forward: Forward = async () => {
      const [answer] = await once(send(url, { method, headers }).end(body), 'response');
      return { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) };
    };
    const line = `${method} ${url.pathname}${url.search}`;
    const index = this.faults.findIndex(({ route }) => route.test(line));
    await (index < 0 ? pass : this.faults.splice(index, 1)[0].fault)(forward, response);
  }
}

export function useProxy(): Proxy {
  const proxy = new Proxy();
  beforeAll(() => proxy.start());
  afterEach(() => proxy.checkAllStruck());
  afterAll(() => proxy.stop());
  return proxy;
}
