import type { FactoryProvider, Type } from '@nestjs/common';
import { handlersOf, routeOfHandler } from './host/mount-controller.js';
import { leaveUndocumented } from './openapi/documented.decorator.js';
import { Settings } from './options/settings.js';
import { PasskeySessions } from './sessions/sessions.port.js';
import { PasskeyUsers } from './users/users.port.js';

/**
 * Takes the routes that could only answer `flow_disabled` out of the OpenAPI document. It is a
 * provider and not a hook, as apps build their document before any hook has run.
 */
export const documentServedFlows = (
  controllers: Type[],
  placed: FactoryProvider,
): FactoryProvider => ({
  provide: Symbol('served flows'),
  inject: [Settings, PasskeyUsers, PasskeySessions, placed.provide],
  useFactory(settings: Settings, users: PasskeyUsers, sessions: PasskeySessions) {
    const hasPasskeys = settings.usages.includes('passkey');
    const hasSignUp = hasPasskeys && Boolean(users.create);
    const isServed: Record<string, boolean> = {
      register: hasSignUp,
      'register/challenge': hasSignUp,
      authenticate: hasPasskeys,
      'authenticate/challenge': hasPasskeys,
      'session/refresh': Boolean(sessions.refresh),
      'reauthenticate/password': Boolean(Reflect.get(users, 'confirmPassword')),
    };
    controllers
      .flatMap((type) => handlersOf(type).map((name) => type.prototype[name]))
      .filter((handler) => isServed[routeOfHandler(handler)] === false)
      .forEach(leaveUndocumented);
  },
});
