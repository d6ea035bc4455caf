import type { Type } from '@nestjs/common';

/** The names of a class's methods, inherited ones included. */
export function methodsOf(type: Type): string[] {
  if (!type?.prototype) return [];
  const own = Object.getOwnPropertyDescriptors(type.prototype);
  const isMethod = (name: string) =>
    name !== 'constructor' && typeof own[name]!.value === 'function';
  // An accessor may hide an inherited method, and reading it would run the app's code.
  const inherited = methodsOf(Object.getPrototypeOf(type)).filter(
    (name) => !Object.hasOwn(own, name),
  );
  return [...Object.keys(own).filter(isMethod), ...inherited];
}

/** Decorators write on the function itself, which every subclass shares. */
export function copyOf(handler: (...args: unknown[]) => unknown): typeof handler {
  const copy = function (this: unknown, ...args: unknown[]): unknown {
    return handler.apply(this, args);
  };
  for (const key of Reflect.getOwnMetadataKeys(handler)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, handler), copy);
  }
  return Object.defineProperty(copy, 'name', { value: handler.name });
}
