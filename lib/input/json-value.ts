import { LIMITS } from '../model/limits.js';
import { invalidField } from '../model/passkey.exception.js';

/** A copy of `value` as JSON would carry it. Refuses what is too large, too deep or not JSON. */
export function boundedJson(field: string, value: unknown, maxBytes: number): unknown {
  if (value === undefined) return undefined;
  const tooLarge = () => invalidField(field, `must be at most ${maxBytes} bytes as JSON`);
  // Each value takes a byte at least, so this gives up long before the end of a large one.
  let values = 0;
  const visit = (part: unknown, depth: number): void => {
    if (part !== undefined && ++values > maxBytes) throw tooLarge();
    checkPart(field, part, depth);
    if (typeof part === 'object' && part !== null) {
      for (const child of Object.values(part)) visit(child, depth + 1);
    }
  };
  visit(value, 0);
  const text = JSON.stringify(value);
  if (Buffer.byteLength(text) > maxBytes) throw tooLarge();
  return JSON.parse(text);
}

function checkPart(field: string, value: unknown, depth: number): void {
  if (depth > LIMITS.jsonDepth) {
    throw invalidField(field, `must be nested at most ${LIMITS.jsonDepth} deep`);
  }
  // JSON.stringify would throw on these, or silently write something else.
  const isLossy =
    ['bigint', 'function', 'symbol'].includes(typeof value) ||
    (typeof value === 'number' && !Number.isFinite(value)) ||
    value instanceof Map ||
    value instanceof Set;
  if (isLossy) throw invalidField(field, 'must hold only JSON values');
}
