import type { FactoryProvider, Type } from '@nestjs/common';
import { hasSignUp } from './flows/registration/registration.service.js';
import { handlersOf, routeOfHandler } from './host/mount-controller.js';
import { ConfigurationError } from './model/configuration.error.js';
import { documentSignInAs, leaveUndocumented } from './openapi/documented.decorator.js';
import { Settings } from './options/settings.js';
import type { PasskeyWiring } from './passkey.module-options.js';
import { PasskeySessions } from './sessions/sessions.port.js';
import { PasskeyUsers } from './users/users.port.js';

/**
 * Fits the OpenAPI document to the app: it leaves out the routes that could only answer
 * `flow_disabled`, and shows `signInAnswerType`. It is a provider and not a hook, as apps build their
 * document before any hook has run.
 */
export const documentServedFlows = (
  controllers: Type[],
  placed: FactoryProvider,
  signInAnswerType?: Type,
): FactoryProvider => ({
  provide: Symbol('served flows'),
  inject: [Settings, PasskeyUsers, PasskeySessions, placed.provide],
  useFactory(settings: Settings, users: PasskeyUsers, sessions: PasskeySessions) {
    const hasPasskeys = settings.usages.includes('passkey');
    const isServed: Record<string, boolean> = {
      register: hasSignUp(users, settings),
      'register/challenge': hasSignUp(users, settings),
      authenticate: hasPasskeys,
      'authenticate/challenge': hasPasskeys,
      'session/refresh': Boolean(sessions.refresh),
      'reauthenticate/password': Boolean(Reflect.get(users, 'confirmPassword')),
    };
    const handlers = controllers.flatMap((type) =>
      handlersOf(type).map((name) => type.prototype[name]),
    );
    for (const handler of handlers) {
      if (isServed[routeOfHandler(handler)] === false) leaveUndocumented(handler);
      else if (signInAnswerType) documentSignInAs(signInAnswerType, handler);
    }
  },
});

export function answerTypeOf({ signInAnswerType }: PasskeyWiring): Type | undefined {
  if (signInAnswerType === undefined || typeof signInAnswerType === 'function')
    return signInAnswerType;
  throw new ConfigurationError('signInAnswerType', 'must be a class.');
}
