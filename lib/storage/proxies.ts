// Instrumentation wraps providers in proxies, and nestjs-cls injects a transaction as one. So what
// app code passes need not be the very object that we hold.

const IDENTITY = Symbol('nestjs-passkeys identity');

/** Compares by a mark on the objects, which every proxy of them shows too. */
export function isSameObject(one: object | undefined, other: object): boolean {
  const markOf = (target: { [IDENTITY]?: symbol }) => (target[IDENTITY] ??= Symbol());
  return one === other || (one !== undefined && markOf(one) === markOf(other));
}

/** What a proxy of nestjs-cls stands for in this async context. Any other object gives itself. */
export const unwrapped = (given: object): object => Object(given.valueOf?.() ?? given);
