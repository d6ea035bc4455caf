import { LIMITS } from '../model/limits.js';
import { invalidField } from '../model/passkey.exception.js';

/** A copy of `value` as JSON would carry it. Refuses what is too large, too deep or not JSON. */
export function boundedJson(field: string, value: unknown, maxBytes: number): unknown {
  if (value === undefined) return undefined;
  checkShape(field, value, 0);
  const text = JSON.stringify(value);
  if (Buffer.byteLength(text) > maxBytes) {
    throw invalidField(field, `must be at most ${maxBytes} bytes as JSON`);
  }
  return JSON.parse(text);
}

function checkShape(field: string, value: unknown, depth: number): void {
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
  if (typeof value === 'object' && value !== null) {
    for (const child of Object.values(value)) checkShape(field, child, depth + 1);
  }
}
