import type { ExecutionContext } from '@nestjs/common';
import { callOf, type Call } from '../http/calls/call.js';
import { isShortLived } from '../http/calls/request-lifetime.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { acceptedSession } from './session-reader.js';
import type { PasskeySession } from './sessions.port.js';

/** Whom a guard has let in. `session` is absent if the strategy was not ours. */
export interface Caller {
  user: unknown;
  session?: PasskeySession;
}

const callers = new WeakMap<Call, Caller>();
/** Handshakes and sockets whose `user` a guard of ours has set, for a call that may be long over. */
const reused = new WeakSet<object>();

/** Notes, for this one call, the user that a guard of ours has just put on `request`. */
export function admit(context: ExecutionContext, request: PasskeyRequest): void {
  callers.set(callOf(context), callerOn(request));
  if (!isShortLived(request)) reused.add(request);
  if (context.getType() !== 'ws') return;
  // Where Passport would leave the user, and so where the app's next guard looks.
  const client = context.switchToWs().getClient<PasskeyRequest>();
  reused.add(Object.assign(client, { user: request.user }));
}

/** Whom a guard, ours or the app's, has let into this call. A message's own fields never count. */
export function callerOf(context: ExecutionContext): Caller | undefined {
  const call = callOf(context);
  const { request } = call;
  const isMessage = context.getType() === 'ws';
  if (!isMessage && request?.user && isShortLived(request)) return callerOn(request);
  const admitted = [call, ...call.enclosing].find((candidate) => callers.has(candidate));
  if (admitted) return callers.get(admitted);
  const holder = isMessage ? context.switchToWs().getClient<PasskeyRequest>() : request;
  return holder?.user && !reused.has(holder) ? callerOn(holder) : undefined;
}

const callerOn = (request: PasskeyRequest): Caller => ({
  user: request.user,
  session: acceptedSession(request),
});
