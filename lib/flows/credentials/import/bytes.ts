import { isAnyArrayBuffer } from 'node:util/types';
import { decodeBase64 } from '../../../input/base64.js';
import { LIMITS } from '../../../model/limits.js';
import { invalidField } from '../../../model/passkey.exception.js';

/** Hex of one letter case, also as a UUID. Base64 can be spelled with just these characters too. */
const BARE_HEX = /^(?:(?:[\da-f]{2}-?)+|(?:[\dA-F]{2}-?)+)$/;

/** As Postgres, its COPY, MySQL and SQLite write it. */
const MARKED_HEX = /^(?:\\{1,2}x|0x|x')((?:[\da-f]{2})*)'?$/i;

/** The bytes of text that looks like hex, though nothing marks it as that. */
export function readAsBareHex(value: unknown): Buffer | undefined {
  const text = typeof value === 'string' ? onOneLine(value) : '';
  return BARE_HEX.test(text) ? Buffer.from(text.replaceAll('-', ''), 'hex') : undefined;
}

/** A sign-in looks its key up by these bytes, and nothing would show a wrong reading before that. */
export function toCredentialId(value: unknown): unknown {
  if (!readAsBareHex(value)) return toBytes(value)?.toString('base64url') ?? value;
  throw invalidField(
    'credentialId',
    "could be hex or base64. Say which by passing its bytes: Buffer.from(text, 'hex') or Buffer.from(text, 'base64url')",
  );
}

/** Text that could be hex is stored as it is spelled, and a sign-in may present any reading of it. */
export function toUserHandle(value: unknown): unknown {
  const bytes = toBytes(value);
  const fits = bytes && bytes.length <= LIMITS.userHandle;
  return (fits ? bytes : readAsBareHex(value))?.toString('base64url') ?? value;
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
  const hex = MARKED_HEX.exec(onOneLine(text))?.[1];
  if (hex !== undefined) return Buffer.from(hex, 'hex');
  const json = parseJson(/^-?\d+(, ?-?\d+)+$/.test(text) ? `[${text}]` : text);
  return json ? toBytes(json) : decodeBase64(onOneLine(text));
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
export const onOneLine = (text: string): string => text.replace(/\\[rn]|[\r\n]/g, '');

/** Java's bytes have a sign. */
const isByte = (value: unknown): boolean =>
  Number.isInteger(value) && Number(value) >= -128 && Number(value) <= 255;
