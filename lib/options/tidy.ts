// Any option may come from the environment, so all are tidied alike: text loses the white space
// around it, blank text counts as unset, and a list loses its unset entries.
import { ConfigurationError } from '../model/configuration.error.js';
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
  return Array.isArray(value) ? value.map(tidy).filter((entry) => entry !== undefined) : value;
}

/** For an option that restricts, and whose blank variable would lift the restriction in silence. */
export function refuseBlank<T extends object>(
  option: string,
  options: T,
  keys: (keyof T & string)[],
) {
  const blank = keys.find((key) => typeof options[key] === 'string' && !tidy(options[key]));
  if (blank)
    throw new ConfigurationError(`${option}.${blank}`, 'is blank. Set it, or leave it out.');
}
