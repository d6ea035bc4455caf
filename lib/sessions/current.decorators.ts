import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { logRefusal } from '../http/calls/call.js';
import { isPublic } from '../http/public.decorator.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { callerOf, type Caller } from './caller.js';

/** On a route whose guard was forgotten, `undefined` could reach a query and match every row. */
function requireCaller(context: ExecutionContext): Caller | undefined {
  const caller = callerOf(context);
  if (caller?.user || isPublic(context)) return caller;
  logRefusal(
    context,
    'it uses @CurrentUser() or @CurrentSession(), and no guard has signed a user in',
  );
  throw new PasskeyException('session_required');
}

/** The signed-in user: your own user object, or a `PasskeyUser` from the built-in table. */
export const CurrentUser: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => requireCaller(context)?.user,
);

/** The `PasskeySession`. `undefined` if a strategy other than ours let the request in. */
export const CurrentSession: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => requireCaller(context)?.session,
);
