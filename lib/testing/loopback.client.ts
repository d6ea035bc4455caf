import { once } from 'node:events';
import { createServer, request, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { INestApplication } from '@nestjs/common';
import type { Route } from './route-locator.js';

export interface Reply {
  status: number;
  setCookies: string[];
  text: string;
}

/**
 * Posts `body` to the app through all of its middleware, or gets the route if there is none. It borrows
 * a port of its own, so the app need not listen, and supertest stays free to open and close its server.
 */
export async function send(app: INestApplication, route: Route, body?: object): Promise<Reply> {
  // Fastify takes no request before this.
  await app.getHttpAdapter().getInstance().ready?.();
  const server = createServer((...exchange) => app.getHttpServer().emit('request', ...exchange));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const outgoing = request({
      host: '127.0.0.1',
      port: (server.address() as AddressInfo).port,
      method: body ? 'POST' : 'GET',
      path: route.path,
      headers: { ...route.headers, ...(body && { 'content-type': 'application/json' }) },
      agent: false,
    }).end(JSON.stringify(body));
    const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
    const setCookies = response.headers['set-cookie'] ?? [];
    return { status: response.statusCode!, setCookies, text: await text(response) };
  } finally {
    server.close();
  }
}
