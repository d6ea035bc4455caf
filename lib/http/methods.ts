import type { Type } from '@nestjs/common';

/** The names of a class's methods, inherited ones included. */
export function methodsOf(type: Type): string[] {
  if (!type.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(type.prototype))
    .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
    .map(([name]) => name);
  return [...new Set([...own, ...methodsOf(Object.getPrototypeOf(type))])];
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
