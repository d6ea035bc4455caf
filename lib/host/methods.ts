// Nest makes the app's handlers and enhancers itself, and has no hook around them. So we replace
// their methods.
import type { Type } from '@nestjs/common';
import { expectOf } from './upstream.js';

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

const decorated = new WeakSet<object>();

export type Around<Args extends unknown[]> = (
  proceed: (...args: Args) => unknown,
  args: Args,
  instance: object,
) => unknown;

/**
 * Puts `around` in place of a method of one of the app's enhancers, once. A class stands for all its
 * instances, as Nest may make those later. False if there is no such method, or it is frozen.
 */
export function decorateMethod<Args extends unknown[]>(
  enhancer: object | null,
  name: string,
  around: Around<Args>,
): boolean {
  const target = typeof enhancer === 'function' ? enhancer.prototype : enhancer;
  const original = target?.[name];
  if (typeof original !== 'function') return false;
  if (decorated.has(original)) return true;
  function replacement(this: object, ...args: Args): unknown {
    return around(original.bind(this), args, this);
  }
  decorated.add(replacement);
  return Reflect.set(target, name, replacement);
}

/** The same for Nest's holder of a request-scoped global enhancer, which a factory may make. */
export function decorateScoped<Args extends unknown[]>(
  holder: object,
  name: string,
  around: Around<Args>,
): void {
  const what = 'it makes a request-scoped enhancer in getInstanceByContextId()';
  const isPatched = decorateMethod(holder, 'getInstanceByContextId', (proceed, args) => {
    const found = proceed(...args);
    expectOf('@nestjs/core', what, 'instance' in Object(found));
    decorateMethod(Object(found).instance, name, around);
    return found;
  });
  expectOf('@nestjs/core', what, isPatched);
}
