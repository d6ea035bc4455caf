import type { ExecutionContext } from '@nestjs/common';
import { callOf } from '../host/calls/call.js';
import { isShortLived } from '../host/calls/request-lifetime.js';
import { sharedByCopies } from '../host/copies.js';
import type { PasskeyRequest } from '../model/http.types.js';
import type { PasskeySession } from '../model/session.types.js';
import { acceptedSession, type SessionReader } from './session-reader.js';

/** Whom a guard has let in. `session` is absent if the strategy was not ours. */
export interface CallUser {
  user: unknown;
  session?: PasskeySession;
  /** Set if a guard ran only when a subscription began. It rejects if the session has ended since. */
  stillSignedIn?: Promise<void>;
}

/** Handshakes and sockets on which we have set `user`. It stays there for later calls, so is no proof. */
const reused = sharedByCopies('reused', new WeakSet<object>());

/** Notes, for this one call, the user that a guard of ours has just put on `request`. */
export function noteUser(
  context: ExecutionContext,
  request: PasskeyRequest,
  reader?: SessionReader,
): void {
  const call = callOf(context);
  call.userIsOn = request;
  if (reader && acceptedSession(request)) call.readSessionAgain = () => reader.require(request);
  if (!isShortLived(request)) reused.add(request);
}

/** Whom a guard, ours or the app's, has let into this call. A message's own fields never count. */
export function userOfCall(context: ExecutionContext): CallUser | undefined {
  const call = callOf(context);
  // Read now, because a later guard of the app's may have replaced the user.
  const userIsOn = [call, ...call.enclosing].find((each) => each.userIsOn)?.userIsOn;
  if (userIsOn) return userOn(userIsOn);
  const { event } = call;
  const subscriber = event?.subscription?.userIsOn;
  if (event && subscriber?.user)
    return { ...userOn(subscriber), stillSignedIn: event.checkSession() };
  const holder =
    context.getType() === 'ws' ? context.switchToWs().getClient<PasskeyRequest>() : call.request;
  if (!holder?.user) return undefined;
  const isLeftOver = reused.has(holder) || (event && acceptedSession(holder));
  return isLeftOver ? undefined : userOn(holder);
}

const userOn = (request: PasskeyRequest): CallUser => ({
  user: request.user,
  session: acceptedSession(request),
});
