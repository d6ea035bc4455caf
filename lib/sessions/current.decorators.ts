import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { requestOf } from '../http/headers.js';
import { isPublic } from '../http/public.decorator.js';
import { PasskeyException } from '../model/passkey.exception.js';
import { acceptedSession } from './session-reader.js';

/** On a route whose guard was forgotten, `undefined` could reach a query and match every row. */
function signedInRequest(context: ExecutionContext) {
  const request = requestOf(context);
  if (request.user || isPublic(context)) return request;
  throw new PasskeyException('session_required', {
    cause: new Error('No guard set request.user.'),
  });
}

/** The signed-in user: your own user object, or a `PasskeyUser` from the built-in table. */
export const CurrentUser: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => signedInRequest(context).user,
);

/** The `PasskeySession`. `undefined` if a strategy other than ours let the request in. */
export const CurrentSession: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext) => acceptedSession(signedInRequest(context)),
);
