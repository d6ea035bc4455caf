import type { FactoryProvider, Type } from '@nestjs/common';
import { Mounting } from '../options/mounting.js';
import { place } from './mount-controller.js';

/** Places a module's controllers once the root module's `path` is known, before routes are read. */
export const placement = (controllers: Type[]): FactoryProvider => ({
  provide: Symbol('placement'),
  inject: [Mounting],
  useFactory: (mounting: Mounting) => controllers.map((controller) => place(controller, mounting)),
});
