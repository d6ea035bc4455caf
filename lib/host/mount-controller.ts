// `@Controller(path)` is fixed when a class is loaded, and our path comes from the options. So we
// write a controller's metadata at boot.
import type { FactoryProvider, Type } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { Mounting } from '../options/mounting.js';
import { IS_PUBLIC } from './calls/public.decorator.js';
import { OPTIONAL_PARAMETERS, PATH, VERSION } from './metadata-keys.js';
import { copyOf, methodsOf } from './methods.js';

const IS_MOUNTED = 'passkeys:mounted';

/**
 * The class to mount for one of our controllers: a fresh subclass of ours or of the app's, so that
 * two apps in one process can place it differently. `option` is where the app chose it.
 */
export function controllersFor(option: string, ours: Type, chosen: Type | false = ours): Type[] {
  if (chosen === false) return [];
  checkSubclass(option, ours, chosen);

  class Mounted extends chosen {
    constructor(...dependencies: unknown[]) {
      super(...dependencies);
      // A handler can also be replaced by a field, which exists only on the instance.
      refuseOverriddenHandlers(option, ours, (name) => Object.hasOwn(this, name));
    }
  }
  Object.defineProperty(Mounted, 'name', { value: chosen.name });
  Reflect.defineMetadata(IS_MOUNTED, true, Mounted);
  // The one piece of metadata that Nest does not look for on a parent class.
  const optional: unknown = Reflect.getMetadata(OPTIONAL_PARAMETERS, chosen);
  if (optional) Reflect.defineMetadata(OPTIONAL_PARAMETERS, optional, Mounted);
  return [Mounted];
}

/** Places a module's controllers once the root module's `path` is known, before routes are read. */
export const placement = (controllers: Type[]): FactoryProvider => ({
  provide: Symbol('placement'),
  inject: [Mounting],
  useFactory: (mounting: Mounting) => controllers.map((controller) => place(controller, mounting)),
});

/** Puts a class from `controllersFor` under the module's path and version, with the app's decorators. */
function place(mounted: Type, mounting: Mounting): void {
  const chosen: Type = Object.getPrototypeOf(mounted);
  // `@Controller(path)` would also reset a subclass's version and host.
  Reflect.defineMetadata(PATH, mounting.path, mounted);
  const version: unknown = Reflect.getMetadata(VERSION, chosen) ?? mounting.version;
  Reflect.defineMetadata(VERSION, version, mounted);

  const { prototype } = mounted;
  for (const name of handlersOf(chosen)) {
    const value = copyOf(chosen.prototype[name]);
    Reflect.defineMetadata(IS_MOUNTED, true, value);
    const isPublic = Reflect.getMetadata(IS_PUBLIC, value);
    const decorators = [...(isPublic ? mounting.publicRouteDecorators : mounting.routeDecorators)];
    const descriptor = { value, configurable: true, writable: true };
    Object.defineProperty(
      prototype,
      name,
      Reflect.decorate(decorators, prototype, name, descriptor),
    );
  }
}

/** Whether this is a controller from `controllersFor`, or a handler of one. */
export const isMounted = (target: object | null | undefined): boolean =>
  Boolean(target && Reflect.hasMetadata(IS_MOUNTED, target));

function checkSubclass(option: string, ours: Type, chosen: Type): void {
  if (chosen === ours) return;
  if (!(chosen?.prototype instanceof ours)) {
    throw new ConfigurationError(
      option,
      `must be a subclass of ${ours.name}, or false. To write a controller from scratch, pass false and list yours in a module of your own.`,
    );
  }
  if (chosen.length > 0 && !Reflect.hasMetadata('design:paramtypes', chosen)) {
    throw new ConfigurationError(option, `has a constructor: put @Controller() on ${chosen.name}.`);
  }
  refuseOverriddenHandlers(option, ours, (name) => chosen.prototype[name] !== ours.prototype[name]);
}

function refuseOverriddenHandlers(
  option: string,
  ours: Type,
  isOverridden: (name: string) => boolean,
): void {
  const handlers = handlersOf(ours);
  const handler = handlers.find(isOverridden);
  if (handler === undefined) return;
  const hooks = methodsOf(ours).filter((name) => !handlers.includes(name));
  throw new ConfigurationError(
    option,
    `overrides the route handler ${handler}(), which would lose its route and guards. Override a hook instead: ${hooks.join(', ')}.`,
  );
}

export const handlersOf = (type: Type): string[] =>
  methodsOf(type).filter((name) => Reflect.hasMetadata(PATH, type.prototype[name]));

/** The handler's own part of its path. */
export const routeOfHandler = (handler: object): string => Reflect.getMetadata(PATH, handler);
