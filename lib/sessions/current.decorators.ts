import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { logRefusal } from '../host/calls/call.js';
import { isPublic } from '../host/calls/public.decorator.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { userOfCall } from './call-user.js';

/** On a route whose guard was forgotten, `undefined` could reach a query and match every row. */
function fromCall(context: ExecutionContext, part: 'user' | 'session'): unknown {
  const found = userOfCall(context);
  // Nest awaits the value of a parameter.
  if (found?.user || isPublic(context))
    return found?.stillSignedIn?.then(() => found[part]) ?? found?.[part];
  logRefusal(
    context,
    'it uses @CurrentUser() or @CurrentSession(), and no guard has signed a user in',
  );
  throw new PasskeyException('session_required');
}

/** The signed-in user: your own user object, or a `PasskeyUser` from the built-in table. */
export const CurrentUser: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => fromCall(context, 'user'),
);

/** The `PasskeySession`. `undefined` if a strategy other than ours let the request in. */
export const CurrentSession: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => fromCall(context, 'session'),
);
