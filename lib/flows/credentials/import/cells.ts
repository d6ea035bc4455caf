// Reads values as drivers, psql, mariadb, spreadsheets and JSON.stringify spell them. Each reader
// gives back what it cannot read, for the field's check to refuse.
import { LIMITS } from '../../../model/limits.js';

const FLAGS = new Map([
  ...['1', 't', 'true', 'y', 'yes', '\x01', '0x01'].map((text) => [text, true] as const),
  ...['0', 'f', 'false', 'n', 'no', '\0', '\\0', '0x00'].map((text) => [text, false] as const),
]);

const TIME =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:UTC|Z|([+-]\d\d):?(\d\d)?)?)?$/;

/** Trims text, and gives `undefined` for an empty cell. mariadb writes NULL there, and COPY writes \N. */
export function toCell(value: unknown): unknown {
  const { $date, $numberLong, $numberInt, $oid, _bsontype } = Object(value);
  // As mongoexport and MongoDB's driver give them.
  const wrapped = $date ?? $numberLong ?? $numberInt ?? $oid;
  if (wrapped !== undefined) return toCell(wrapped);
  if (_bsontype === 'Long' || _bsontype === 'ObjectId') return String(value);
  if (typeof value !== 'string') return value ?? undefined;
  return /^(|NULL|null|\\N)$/.test(value.trim()) ? undefined : value.trim();
}

/** What is no id gives '', as that is a bad row, and not a mistake in the calling code. */
export function toUserId(value: unknown): string | number {
  const id = typeof value === 'object' ? toCell(value) : value;
  if (typeof id === 'bigint') return String(id);
  return typeof id === 'string' || typeof id === 'number' ? id : '';
}

export function toNumber(value: unknown): unknown {
  // A column with an empty cell turns to decimals in pandas. "1.000" may be a thousand.
  const isWhole = typeof value === 'string' && /^\d+(\.0{1,2})?$/.test(value);
  return isWhole || typeof value === 'bigint' ? Number(value) : value;
}

export function toFlag(value: unknown): unknown {
  // MySQL's BIT(1) comes as one byte.
  const bytes = typeof value === 'object' && (Object(value).data ?? value);
  const spelling = bytes?.length === 1 ? bytes[0] : toNumber(value);
  return FLAGS.get(String(spelling).toLowerCase()) ?? value;
}

/** `Date.parse` alone would guess at other spellings, and take the server's zone. */
export function toTime(value: unknown): unknown {
  if (typeof value === 'object') return Number(value);
  // MySQL's way of saying that there is none.
  if (String(value).startsWith('0000-00-00')) return undefined;
  const [, year, month, day, hour = '0', rest = ':00', hours = '+00', minutes = '00'] =
    TIME.exec(String(value)) ?? [];
  if (!year) return toNumber(value);
  return Date.parse(`${year}-${month}-${day}T${hour.padStart(2, '0')}${rest}${hours}:${minutes}`);
}

/** A name that we would refuse from a client is mended here: it is no reason to lose the key. */
export function toName(value: unknown): unknown {
  // A spreadsheet makes a number of a name such as 2024.
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  const line = String(value)
    .replace(/[\p{Cc}\p{Cs}]+/gu, ' ')
    .trim();
  return Array.from(line).slice(0, LIMITS.passkeyName).join('');
}

/** Also reads a list that was left as text, in the way of JSON, Postgres, Python or YAML. */
export function toTransports(value: unknown): unknown {
  const parts = [value].flat();
  if (value === undefined || !parts.every((part) => typeof (part ?? '') === 'string')) return value;
  const words =
    parts
      .join()
      .replace(/\\[nrt]/g, ' ')
      .toLowerCase()
      .match(/[a-z][\w-]*/g) ?? [];
  return words.filter((word) => !/^(null|nil|none|nan|undefined)$/.test(word));
}
