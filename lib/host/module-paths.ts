// RouterModule neither tells a module its prefix nor passes it on to the modules beside it. So we
// read and write its metadata.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FactoryProvider, Type } from '@nestjs/common';
import { ModulesContainer, RouterModule } from '@nestjs/core';
import { MODULE_PATH } from './metadata-keys.js';
import { isMounted } from './mount-controller.js';

/** The prefix that `RouterModule` has put on a module. */
export const modulePathOf = (modules: ModulesContainer, module: Type): string | undefined =>
  Reflect.getMetadata(MODULE_PATH + modules.applicationId, module) ??
  Reflect.getMetadata(MODULE_PATH, module);

/**
 * Gives the prefix of the root module to each other module that mounts controllers of ours and has
 * none. It is a provider and not a hook, as apps build their OpenAPI document before any hook has run.
 */
export const sharedModulePath = (root: Type): FactoryProvider => ({
  provide: Symbol('shared module path'),
  inject: [ModulesContainer],
  async useFactory(modules: ModulesContainer) {
    const all = [...modules.values()];
    // RouterModule's constructor sets the prefixes. We cannot inject it, but it awaits nothing, so
    // it has run by the next turn.
    if (all.some(({ metatype }) => metatype === RouterModule)) await nextTurn();
    const path = modulePathOf(modules, root);
    for (const { metatype, controllers } of all) {
      const isOurs = [...controllers.values()].some((wrapper) => isMounted(wrapper.metatype));
      if (path && isOurs && modulePathOf(modules, metatype) === undefined)
        Reflect.defineMetadata(MODULE_PATH + modules.applicationId, path, metatype);
    }
  },
});
