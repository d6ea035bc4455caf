import { ConfigurationError } from '../model/configuration.error.js';

/** An options object with no key beyond `known`. `option` is its name, or '' for the top level. */
export function checkKeys<T extends object>(
  option: string,
  value: T | undefined,
  known: readonly (keyof T & string)[],
): Partial<T> {
  if (value === undefined) return {};
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new ConfigurationError(option || 'options', 'must be an object.');
  }
  const unknown = Object.keys(value).find((key) => !(known as readonly string[]).includes(key));
  if (unknown === undefined) return value;
  const meant = known.find((key) => key.toLowerCase().startsWith(unknown.toLowerCase()));
  throw new ConfigurationError(
    option ? `${option}.${unknown}` : unknown,
    `is not an option. ${meant ? `Did you mean \`${meant}\`?` : `Use one of: ${known.join(', ')}.`}`,
  );
}

export function checkInteger(option: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const unit = option.endsWith('Ms') ? ' of milliseconds' : '';
  throw new ConfigurationError(option, `must be a whole number${unit} from ${min} to ${max}.`);
}

export function checkChoice<T>(option: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  const list = choices.map((choice) => JSON.stringify(choice)).join(', ');
  throw new ConfigurationError(option, `must be one of: ${list}.`);
}

export const checkBoolean = (option: string, value: boolean): boolean =>
  checkChoice(option, value, [true, false]);

/** A list with at least `min` entries, each passed through `check`. */
export function checkList<T, Checked>(
  option: string,
  value: readonly T[] | undefined,
  check: (entry: T) => Checked,
  min = 0,
): Checked[] {
  if (Array.isArray(value) && value.length >= min) return value.map((entry) => check(entry));
  throw new ConfigurationError(option, `must be a list${min ? ' with at least one entry' : ''}.`);
}

export function checkPattern(option: string, value: unknown, pattern: RegExp, fix: string): string {
  if (typeof value === 'string' && pattern.test(value)) return value;
  throw new ConfigurationError(option, `must be ${fix}.`);
}
