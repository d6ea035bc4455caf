import { isAnyArrayBuffer } from 'node:util/types';
import { decodeBase64 } from '../../../input/base64.js';
import { invalidField } from '../../../model/passkey.exception.js';

/** Hex of one letter case. Base64 can be spelled with just these characters too. */
const BARE_HEX = /^(?:(?:[\da-f]{2})+|(?:[\dA-F]{2})+)$/;

/** As Postgres, its COPY, MySQL and SQLite write it. */
const MARKED_HEX = /^(?:\\{1,2}x|0x|x')((?:[\da-f]{2})*)'?$/i;

export const isBareHex = (value: unknown): value is string =>
  typeof value === 'string' && BARE_HEX.test(value);

/** For bytes that have no structure, so that nothing would show a wrong reading. */
export function toOpaqueBytes(value: unknown, field: string): unknown {
  if (!isBareHex(value)) return toBytes(value)?.toString('base64url') ?? value;
  throw invalidField(
    field,
    "could be hex or base64. Say which by passing its bytes: Buffer.from(text, 'hex') or Buffer.from(text, 'base64url')",
  );
}

/** `undefined` if it is no spelling of bytes. Text with no mark is base64 or base64url. */
export function toBytes(value: unknown): Buffer | undefined {
  if (typeof value === 'string') return bytesOfText(value);
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (isAnyArrayBuffer(value)) return Buffer.from(value);
  if (typeof value !== 'object' || value === null) return undefined;
  const { type, data, _bsontype, $binary } = Object(value);
  // MongoDB's driver, and mongoexport.
  if (_bsontype === 'Binary') return toBytes(Object(value).read(0, Object(value).length()));
  if ($binary) return decodeBase64($binary.base64 ?? $binary);
  // What JSON.stringify makes of a Buffer, and of a Uint8Array.
  const entries = Object.entries(type === 'Buffer' ? Object(data) : value);
  const isBytes = entries.every(([key, byte], at) => key === String(at) && isByte(byte));
  return isBytes ? Buffer.from(entries.map(([, byte]) => byte as number)) : undefined;
}

function bytesOfText(text: string): Buffer | undefined {
  const hex = MARKED_HEX.exec(text)?.[1];
  if (hex !== undefined) return Buffer.from(hex, 'hex');
  const json = parseJson(/^\d+(, ?\d+)+$/.test(text) ? `[${text}]` : text);
  return json ? toBytes(json) : decodeBase64(withLineBreaks(text));
}

/** The object or list that the text holds, if it holds one. */
export function parseJson(text: string): object | undefined {
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** mariadb and COPY write a line break as two characters. */
export const withLineBreaks = (text: string): string => text.replace(/\\[rn]/g, '\n');

const isByte = (value: unknown): boolean => typeof value === 'number' && (value & 0xff) === value;
