// Any option may come from the environment, so all are tidied alike: text loses the white space
// around it, blank text counts as unset, and a list of text loses its unset entries.
import { checkKeys } from './checks.js';

/** An options object with no key beyond `known`, tidied. */
export function readOptions<T extends object>(
  option: string,
  value: T | undefined,
  known: readonly (keyof T & string)[],
): Partial<T> {
  return tidied(checkKeys(option, value, known), known);
}

/** Those of `keys` that `options` has, with their values tidied. */
export function tidied<T extends object>(options: T, keys: readonly (keyof T)[]): Partial<T> {
  const entries = keys.filter((key) => key in options).map((key) => [key, tidy(options[key])]);
  return Object.fromEntries(entries);
}

export function tidy(value: unknown): unknown {
  if (typeof value === 'string') return value.trim() || undefined;
  if (!Array.isArray(value)) return value;
  // Among modules or decorators, `undefined` is a circular import, and must not pass in silence.
  const isText = value.some((entry) => typeof entry === 'string');
  return isText ? value.map(tidy).filter((entry) => entry !== undefined) : value;
}
