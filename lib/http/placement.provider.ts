import type { Provider, Type } from '@nestjs/common';
import { ConfigurationError } from '../errors/configuration.error.js';
import { Mounting } from '../options/wiring.js';
import { place } from './mount-controller.js';

/** Places a module's controllers once the root module's `path` is known, before routes are read. */
export const placement = (moduleName: string, controllers: Type[]): Provider => ({
  provide: `${moduleName} placement`,
  inject: [{ token: Mounting, optional: true }],
  useFactory: (mounting?: Mounting) => {
    if (!mounting)
      throw new ConfigurationError(moduleName, 'needs PasskeyModule.forRoot() beside it.');
    for (const controller of controllers) place(controller, mounting);
    return true;
  },
});
