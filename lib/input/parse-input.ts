import { invalidField } from '../model/passkey.exception.js';
import { Validator } from './packages.cjs';

type Reader = (value: unknown, field: string) => unknown;

const validator = new Validator();
const readersByDto = new WeakMap<object, Map<string, Reader>>();

/** Makes a property a field of its DTO. `read` tidies the value before the validators see it. */
export function Field(read: Reader = (value) => value): PropertyDecorator {
  return (prototype, name) => {
    const inherited = readersByDto.get(Object.getPrototypeOf(prototype));
    const readers = readersByDto.get(prototype) ?? new Map(inherited);
    readersByDto.set(prototype, readers.set(String(name), read));
  };
}

export const fieldsOf = (Dto: new () => object): string[] => [
  ...readersByDto.get(Dto.prototype)!.keys(),
];

/**
 * Builds and validates a DTO. Unknown fields are dropped, and `null` counts as absent. Services call
 * this themselves, so the checks and their error code do not depend on the app's pipes.
 */
export function parseInput<T extends object>(Dto: new () => T, input: unknown, path?: string): T {
  const source = input ?? (path ? undefined : {});
  if (typeof source !== 'object' || Array.isArray(source)) {
    throw invalidField(path ?? 'body', 'must be a JSON object');
  }
  const prefix = path ? `${path}.` : '';
  const dto = new Dto();
  for (const [name, read] of readersByDto.get(Dto.prototype) ?? []) {
    const value = read(Reflect.get(source, name) ?? undefined, prefix + name);
    if (value !== undefined) Reflect.set(dto, name, value);
  }
  const [error] = validator.validateSync(dto, {
    stopAtFirstError: true,
    forbidUnknownValues: false,
  });
  if (error)
    throw invalidField(prefix + error.property, Object.values(error.constraints ?? {})[0]!);
  return dto;
}
