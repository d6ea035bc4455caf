// Nest gives a guard only a message's socket, and each socket library keeps the handshake elsewhere.
import type { PasskeyRequest } from '../../model/http.types.js';
import { snapshotOf } from './request-lifetime.js';

interface SocketIoClient {
  handshake?: PasskeyRequest & { auth?: unknown; address?: string };
  request?: PasskeyRequest;
}

/** A client of `ws` does not keep the request that opened it. */
const upgradeRequests = new WeakMap<object, PasskeyRequest>();

export function rememberHandshake(client: object, request: PasskeyRequest | undefined): void {
  if (request?.headers) upgradeRequests.set(client, request);
}

/** The request that stands for one message: its socket's handshake, with the message as `body`. */
export function messageRequestOf(client: unknown, body: unknown): PasskeyRequest | undefined {
  const { handshake, request }: SocketIoClient = Object(client);
  const opening = upgradeRequests.get(Object(client)) ?? request ?? handshake;
  if (!opening?.headers) return undefined;
  const { headers, hostname, ip, method } = snapshotOf(handshake ?? opening);
  return snapshotOf(opening, { headers, hostname, ip, method, body });
}
