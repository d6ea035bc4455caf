// Nest has no hook between the last guard and the first interceptor, and no decorator can be sure
// that its guard is the last. So we add one at boot, once all decorators have run.
import { Injectable, type CanActivate, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { GUARDS, INTERCEPTORS } from '../metadata-keys.js';
import { methodsOf } from '../methods.js';
import { callOf } from './call.js';
import { append, oursOn } from './enhancers.js';

const lastGuard: CanActivate = {
  async canActivate(context) {
    await callOf(context).afterGuards?.();
    return true;
  },
};

/** Puts a guard behind all others on a handler that has a final check, to run `Call.afterGuards`. */
export function addLastGuard(type: Type, handler: object): void {
  if (oursOn(INTERCEPTORS, type, handler).length > 0) append(handler, GUARDS, lastGuard);
}

@Injectable()
export class LastGuards {
  constructor(modules: ModulesContainer) {
    for (const { controllers, providers } of modules.values()) {
      for (const { metatype } of [...controllers.values(), ...providers.values()]) {
        if (typeof metatype !== 'function') continue;
        const type = metatype as Type;
        for (const name of methodsOf(type)) addLastGuard(type, type.prototype[name]);
      }
    }
  }
}
