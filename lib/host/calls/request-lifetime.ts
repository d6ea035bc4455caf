// Nothing says whether an object is a request being answered or the handshake of a socket. So we
// tell by the fields that Express, Fastify and socket.io put on it.
import { headerOf } from '../../input/headers.js';
import type { PasskeyRequest } from '../../model/http.types.js';

const snapshots = new WeakSet<PasskeyRequest>();
const longLived = new WeakSet<PasskeyRequest>();

/** For an HTTP request that has turned out to carry a stream. */
export function markLongLived(request: PasskeyRequest): void {
  longLived.add(request);
}

/**
 * Whether this is an HTTP request that Express or Fastify is answering now, or a snapshot. Anything
 * else may be a socket's handshake, which stands for each of its messages, for days.
 */
export function isShortLived(request: PasskeyRequest): boolean {
  if (snapshots.has(request)) return true;
  if (request.headers?.upgrade || longLived.has(request)) return false;
  const { res } = request as { res?: { writableEnded?: boolean } };
  return res ? res.writableEnded === false : 'routeOptions' in request;
}

export const isSnapshot = (request: PasskeyRequest): boolean => snapshots.has(request);

/** A request for one use of a handshake: socket.io's, or Node's own request. `own` adds fields. */
export function snapshotOf(
  handshake: PasskeyRequest,
  own?: Partial<PasskeyRequest>,
): PasskeyRequest {
  const { auth, address } = handshake as { auth?: { token?: unknown }; address?: string };
  const token = typeof auth?.token === 'string' && auth.token.replace(/^Bearer +/i, '');
  const fields: PasskeyRequest = {
    headers: { ...handshake.headers, ...(token && { authorization: `Bearer ${token}` }) },
    hostname: handshake.hostname ?? headerOf(handshake, 'host')?.replace(/:\d+$/, ''),
    ip: handshake.ip ?? address ?? handshake.socket?.remoteAddress,
    // The origin check lets some GETs through as harmless, and a socket can change things.
    ...(handshake.method === 'GET' && { method: 'CONNECT' }),
    ...own,
  };
  // Inherits the rest, such as what the app's middleware has attached.
  const snapshot: PasskeyRequest = Object.create(
    handshake,
    Object.getOwnPropertyDescriptors(fields),
  );
  snapshots.add(snapshot);
  return snapshot;
}

/** Keeps the result of `work` for the life of a request, as guards and services each ask for it. */
export function oncePerRequest<T>(
  work: (request: PasskeyRequest) => T,
): (request: PasskeyRequest) => T {
  const answers = new WeakMap<PasskeyRequest, T>();
  return (request) => {
    if (!isShortLived(request)) return work(request);
    if (!answers.has(request)) answers.set(request, work(request));
    return answers.get(request) as T;
  };
}
