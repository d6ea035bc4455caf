import { applyDecorators } from '@nestjs/common';
import { ATTACHMENTS, DELIVERIES } from '../model/choices.js';
import { LIMITS } from '../model/limits.js';
import { isAddress } from './address.js';
import { decodeBase64 } from './base64.js';
import { boundedJson } from './json-value.js';
import { IsIn, IsOptional, ValidateBy } from './packages.cjs';
import { Field, parseInput } from './parse-input.js';

// Postgres cannot store NUL, and no database can store half a surrogate pair.
const UNSTORABLE = /[\p{Cc}\p{Cs}]/u;
// These come with pasted text, and would let one username pass for another. The two joiners stay:
// Persian and emoji need them.
const INVISIBLE = /(?![\u200c\u200d])[\p{Cf}\p{Zl}\p{Zp}]/gu;

const VISIBLE = /\P{Default_Ignorable_Code_Point}/u;

const isText = (value: unknown, max: number): value is string =>
  typeof value === 'string' &&
  value !== '' &&
  (value.length <= max || (value.length <= 2 * max && [...value].length <= max)) &&
  !UNSTORABLE.test(value);

const trimmed = (value: unknown): unknown =>
  typeof value === 'string' ? value.trim() || undefined : value;

/** Normalizing takes quadratic time on combining marks, so this skips what cannot shrink to fit. */
function tidyUsername(value: unknown): unknown {
  const text = trimmed(value);
  if (typeof text !== 'string' || text.length > 8 * LIMITS.username) return text;
  return text.replace(INVISIBLE, '').trim().normalize('NFC') || undefined;
}

/** Reads a query's digits as a number, lowered to `max`. Anything else is left for the validator. */
export const cappedNumber = (value: unknown, max: number): unknown =>
  typeof value !== 'object' && /^\d+$/.test(String(value)) ? Math.min(Number(value), max) : value;

/** A check whose `problem` never quotes the value, which may be a secret. */
export function Must(problem: string, validate: (value: unknown) => boolean): PropertyDecorator {
  return ValidateBy({ name: problem, validator: { validate, defaultMessage: () => problem } });
}

/** One line of text, trimmed. Blank counts as absent. */
export const TextField = (max: number): PropertyDecorator =>
  applyDecorators(
    Field(trimmed),
    Must(`must be text of 1 to ${max} characters, with no control characters`, (value) =>
      isText(value, max),
    ),
  );

export const UsernameField = (): PropertyDecorator =>
  applyDecorators(
    Field(tidyUsername),
    Must(
      `must be text of 1 to ${LIMITS.username} characters, with no control characters`,
      (value) => isText(value, LIMITS.username) && VISIBLE.test(value),
    ),
  );

export const AddressField = (): PropertyDecorator =>
  applyDecorators(Field(tidyUsername), Must('must be one e-mail address', isAddress));

/** A ceremony, token or code. Only its size is checked here: the flow says whether it is right. */
export const OpaqueField = (max: number): PropertyDecorator =>
  applyDecorators(
    Field(),
    Must(
      `must be a string of 1 to ${max} characters`,
      (value) => typeof value === 'string' && value !== '' && value.length <= max,
    ),
  );

/** Bytes in any base64 spelling, held as base64url. Empty counts as absent. */
export function BinaryField(maxBytes: number, what = 'base64url'): PropertyDecorator {
  // What is longer than this cannot fit, even if it is wrapped into lines, and is never decoded.
  const decode = (value: unknown) =>
    Object(value).length <= 2 * maxBytes ? decodeBase64(value) : undefined;
  return applyDecorators(
    Field((value) => (decode(value)?.toString('base64url') ?? value) || undefined),
    Must(`must be ${what}, of 1 to ${maxBytes} bytes`, (value) => {
      return (decode(value)?.length ?? Infinity) <= maxBytes;
    }),
  );
}

export const TransportsField = (): PropertyDecorator =>
  applyDecorators(
    Field((value) =>
      Array.isArray(value) && value.length <= 4 * LIMITS.transports
        ? [...new Set(value.map(trimmed).filter(Boolean))]
        : (value ?? []),
    ),
    Must(
      `must be a list of at most ${LIMITS.transports} names of at most ${LIMITS.transport} characters`,
      (value) =>
        Array.isArray(value) &&
        value.length <= LIMITS.transports &&
        value.every((name) => isText(name, LIMITS.transport)),
    ),
  );

export const ChoiceField = (choices: readonly unknown[]): PropertyDecorator =>
  applyDecorators(
    Field(),
    IsOptional(),
    IsIn(choices, { message: `must be one of: ${choices.join(', ')}` }),
  );

export const DeliveryField = (): PropertyDecorator => ChoiceField(DELIVERIES);

export const AttachmentField = (): PropertyDecorator => ChoiceField(ATTACHMENTS);

export const ContextField = (): PropertyDecorator =>
  Field((value, field) => boundedJson(field, value, LIMITS.contextBytes));

export const NestedField = (Dto: new () => object): PropertyDecorator =>
  Field((value, field) => parseInput(Dto, value, field));
