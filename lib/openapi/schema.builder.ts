import { Api } from '../host/swagger.js';

/** An OpenAPI 3.0 schema object. */
export type Schema = Readonly<Record<string, unknown>>;

const modelsByRef = new Map<unknown, { model: object; schema: Schema }>();

/**
 * A reference to an object schema under `components`. @nestjs/swagger names a component after a
 * class, and lays that class's extensions over its schema, so an empty class can carry any schema.
 */
export function named(name: string, schema: Schema): Schema {
  const model = Object.defineProperty(class {}, 'name', { value: name });
  Api('Extension', schema)(model);
  const $ref = `#/components/schemas/${name}`;
  modelsByRef.set($ref, { model, schema });
  return { $ref };
}

/** The classes behind every reference that `value` reaches. */
export function modelsIn(value: unknown): object[] {
  const found = modelsByRef.get(value);
  if (found) return [found.model, ...modelsIn(found.schema)];
  return typeof value === 'object' && value ? Object.values(value).flatMap(modelsIn) : [];
}

export function object(
  required: Record<string, Schema>,
  optional: Record<string, Schema> = {},
  description?: string,
): Schema {
  const names = Object.keys(required);
  return {
    type: 'object',
    properties: { ...required, ...optional },
    ...(names.length > 0 && { required: names }),
    ...(description && { description }),
  };
}

const scalar =
  (schema: Schema) =>
  (description?: string): Schema => ({ ...schema, ...(description && { description }) });

export const string = scalar({ type: 'string' });
export const boolean = scalar({ type: 'boolean' });
export const integer = scalar({ type: 'integer' });
export const dateTime = scalar({ type: 'string', format: 'date-time' });
export const base64url = scalar({ type: 'string', format: 'base64url' });
export const anyObject = scalar({ type: 'object', additionalProperties: true });
export const anyJson = scalar({});

export const text = (maxLength: number, description?: string): Schema => ({
  ...string(description),
  maxLength,
});

export const choice = (values: readonly string[], description?: string): Schema => ({
  ...string(description),
  enum: values,
});

export const list = (items: Schema): Schema => ({ type: 'array', items });

export const nullable = (schema: Schema): Schema => ({ ...schema, nullable: true });
