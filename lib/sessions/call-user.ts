import type { ExecutionContext } from '@nestjs/common';
import { callOf } from '../host/calls/call.js';
import { isShortLived } from '../host/calls/request-lifetime.js';
import { sharedByCopies } from '../host/copies.js';
import type { PasskeyRequest } from '../model/http.types.js';
import type { PasskeySession } from '../model/session.types.js';
import { acceptedSession, type SessionReader } from './session-reader.js';

/** Whom a guard has let in. `session` is absent if the strategy was not ours. */
export interface Caller {
  user: unknown;
  session?: PasskeySession;
  /** Set if a guard let them in at the start of a subscription. It must resolve before they count. */
  stillSignedIn?: Promise<void>;
}

/** Handshakes and sockets whose `user` a guard of ours has set, for a call that may be long over. */
const reused = sharedByCopies('reused', new WeakSet<object>());

/** Notes, for this one call, the user that a guard of ours has just put on `request`. */
export function admit(
  context: ExecutionContext,
  request: PasskeyRequest,
  reader?: SessionReader,
): void {
  const call = callOf(context);
  call.admittedOn = request;
  if (reader && acceptedSession(request)) call.readSessionAgain = () => reader.require(request);
  if (!isShortLived(request)) reused.add(request);
}

/** Whom a guard, ours or the app's, has let into this call. A message's own fields never count. */
export function callerOf(context: ExecutionContext): Caller | undefined {
  const call = callOf(context);
  // Read now, because a later guard of the app's may have replaced the user.
  const admittedOn = [call, ...call.enclosing].find((each) => each.admittedOn)?.admittedOn;
  if (admittedOn) return callerOn(admittedOn);
  const { event } = call;
  const subscriber = event?.subscription?.admittedOn;
  if (event && subscriber?.user)
    return { ...callerOn(subscriber), stillSignedIn: event.checkSession() };
  const holder =
    context.getType() === 'ws' ? context.switchToWs().getClient<PasskeyRequest>() : call.request;
  if (!holder?.user) return undefined;
  const isLeftOver = reused.has(holder) || (event && acceptedSession(holder));
  return isLeftOver ? undefined : callerOn(holder);
}

const callerOn = (request: PasskeyRequest): Caller => ({
  user: request.user,
  session: acceptedSession(request),
});
