import { SetMetadata, type CustomDecorator, type ExecutionContext } from '@nestjs/common';
import { classOf, GUARDS, listedOn, placesOf } from './calls/enhancers.js';

export const IS_PUBLIC = 'passkeys:public';

/** Lets anyone through `PasskeyAuthGuard` on this route or controller. */
export const Public = (): CustomDecorator => SetMetadata(IS_PUBLIC, true);

/**
 * Whether `@Public()` applies to a handler. If `guard` is named too, the nearer of the two wins, and
 * the guard wins a tie.
 */
export function isPublic(context: ExecutionContext, guard?: object): boolean {
  for (const place of placesOf(context)) {
    // A class's list starts with that of its base class.
    const inherited = listedOn(Object.getPrototypeOf(place), GUARDS).length;
    const named = listedOn(place, GUARDS).slice(inherited);
    if (guard && named.some((other) => classOf(other) === guard.constructor)) return false;
    if (Reflect.getOwnMetadata(IS_PUBLIC, place)) return true;
  }
  return false;
}
