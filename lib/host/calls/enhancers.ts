// Nest has no public way to ask which guards and interceptors a handler has, or to add one later.
import { SetMetadata, type ExecutionContext } from '@nestjs/common';
import { GUARDS, INTERCEPTORS } from '../metadata-keys.js';

const IS_OURS = 'passkeys:enhancer';

/** Marks a guard or a `FinalCheck`, and its subclasses, as one that Nest must never skip. */
export const NeverSkipped = (): ClassDecorator => SetMetadata(IS_OURS, true);

/** An interceptor of ours. It spends the call's proofs, once every guard has passed. */
export interface FinalCheck {
  settle(context: ExecutionContext): Promise<void>;
}

/** A guard of ours whose verdict on a GraphQL call can stand for the fields in its result. */
export interface Inheriting {
  /** Whether this field needs no verdict of its own. It rejects if the field is to be refused. */
  inherits(context: ExecutionContext): boolean | Promise<boolean>;
}

/** What `@UseGuards()` or its like lists on a handler, or on a class and its base classes. */
export const listedOn = (target: object, key: string): object[] =>
  Reflect.getMetadata(key, target) ?? [];

/** An enhancer is listed as a class or as an instance. */
export const classOf = (enhancer: object): object =>
  typeof enhancer === 'function' ? enhancer : enhancer.constructor;

/** One of our guards or final checks, or a subclass of one. */
export const isOurs = (enhancer: object): boolean =>
  Boolean(Reflect.getMetadata(IS_OURS, classOf(enhancer)));

/** Our guards or interceptors on these targets, in the order that they run. */
export const oursOn = (key: string, ...targets: object[]): object[] =>
  targets.flatMap((target) => listedOn(target, key)).filter(isOurs);

/** Whether a guard or a final check of ours stands on one of these targets. */
export const isProtected = (...targets: object[]): boolean =>
  [GUARDS, INTERCEPTORS].some((key) => oursOn(key, ...targets).length > 0);

/** One of our guards as it comes, with no check of the app's own added by a subclass. */
export const isOursAlone = (guard: object): boolean =>
  Reflect.hasOwnMetadata(IS_OURS, classOf(guard));

export const finalChecksOf = (context: ExecutionContext): object[] =>
  oursOn(INTERCEPTORS, context.getClass(), context.getHandler());

export const hasOwnFinalCheck = (handler: object): boolean =>
  oursOn(INTERCEPTORS, handler).length > 0;

/** Lists an enhancer last, and only once: another app in this process may have added it already. */
export function append(target: object, key: string, enhancer: object): void {
  const others = listedOn(target, key).filter((other) => other !== enhancer);
  Reflect.defineMetadata(key, [...others, enhancer], target);
}

/** Where a handler's decorators can stand, nearest first: on it, its class, and each base class. */
export function placesOf(context: ExecutionContext): object[] {
  const places: object[] = [context.getHandler()];
  for (let type = context.getClass(); type?.prototype; type = Object.getPrototypeOf(type)) {
    places.push(type);
  }
  return places;
}
