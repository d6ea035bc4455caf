// No public API says on which class or method a guard was named, so we compare Nest's own lists.
import { SetMetadata, type CustomDecorator, type ExecutionContext } from '@nestjs/common';
import { GUARDS } from '../metadata-keys.js';
import { classOf, listedOn, placesOf } from './enhancers.js';

export const IS_PUBLIC = 'passkeys:public';

/** Lets anyone through `PasskeyAuthGuard` on this route or controller. */
export const Public = (): CustomDecorator => SetMetadata(IS_PUBLIC, true);

/**
 * Whether `@Public()` applies to a handler. If `guard` is named too, the nearer of the two wins. On
 * one method the guard wins. On one class `@Public()` does, as the guard may come from a composite.
 */
export function isPublic(context: ExecutionContext, guard?: object): boolean {
  for (const place of placesOf(context)) {
    // A class's list starts with that of its base class.
    const inherited = listedOn(Object.getPrototypeOf(place), GUARDS).length;
    const isNamed = listedOn(place, GUARDS)
      .slice(inherited)
      .some((other) => classOf(other) === guard?.constructor);
    if (Reflect.getOwnMetadata(IS_PUBLIC, place)) return !isNamed || place !== context.getHandler();
    if (isNamed) return false;
  }
  return false;
}
