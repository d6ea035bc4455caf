import { MAX_KEY_BYTES, p256ToCose } from '../../../ceremony/public-key.js';
import { decodeBase64 } from '../../../input/base64.js';
import {
  BinaryField,
  ChoiceField,
  Must,
  TextField,
  TransportsField,
} from '../../../input/fields.js';
import { IsOptional } from '../../../input/packages.cjs';
import { Field, fieldsOf, parseInput } from '../../../input/parse-input.js';
import { NO_AAGUID, toAaguid } from '../../../model/aaguid.js';
import type { PasskeyUsage } from '../../../model/answer.types.js';
import { USAGES } from '../../../model/choices.js';
import { LIMITS } from '../../../model/limits.js';
import { invalidField } from '../../../model/passkey.exception.js';

/** A key from another system. Binary values are bytes, base64 or base64url. `null` means unknown. */
export interface PasskeyImport {
  /** The user must exist already. */
  userId: string | number;
  credentialId: string | Uint8Array;
  /** COSE, or a raw P-256 point of 65 bytes. */
  publicKey: string | Uint8Array;
  /** Default 0. A string too, as drivers return a bigint. */
  counter?: number | bigint | string | null;
  /** Leave it out unless you are sure: it is learned at sign-in, and a wrong one locks the key out. */
  userHandle?: string | Uint8Array | null;
  rpId?: string | null;
  /** Default `'passkey'`, where `usages` has it. A key that followed a password must say so. */
  usage?: PasskeyUsage;
  name?: string | null;
  aaguid?: string | null;
  /** A list, or names joined by commas. */
  transports?: readonly string[] | string | null;
  /** Default: as `backedUp`. With neither, both are learned at the key's first use. */
  backupEligible?: boolean | number | null;
  backedUp?: boolean | number | null;
  /** A date, milliseconds since 1970, or ISO 8601, which is UTC if it names no zone. */
  createdAt?: Date | number | string | null;
  lastUsedAt?: Date | number | string | null;
}

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:UTC|Z|([+-]\d\d):?(\d\d)?)?$/;

const isBetween = (min: number, max: number) => (value: unknown) =>
  Number.isInteger(value) && (value as number) >= min && (value as number) <= max;

const FlagField = (): PropertyDecorator => ChoiceField([true, false, 1, 0]);

// The lower bound catches seconds that were taken for milliseconds.
const MustBeTime = () =>
  Must('must be a Date, ISO 8601, or milliseconds since 1970', isBetween(1e12, 1e13));

class ImportDto {
  @BinaryField(LIMITS.credentialId) credentialId!: string;
  @BinaryField(MAX_KEY_BYTES) publicKey!: string;
  @Field(toNumber)
  @Must('must be a whole number from 0 to 4294967295', isBetween(0, 2 ** 32 - 1))
  counter = 0;
  @BinaryField(LIMITS.userHandle) @IsOptional() userHandle?: string;
  @TextField(253) @IsOptional() rpId?: string;
  @ChoiceField(USAGES) usage?: PasskeyUsage;
  @TextField(LIMITS.passkeyName) @IsOptional() name?: string;
  @Field((value) => toAaguid(value) ?? (value || undefined))
  @Must('must be a UUID', (value) => toAaguid(value) !== undefined)
  aaguid = NO_AAGUID;
  @TransportsField() transports!: string[];
  @FlagField() backupEligible?: boolean | number;
  @FlagField() backedUp?: boolean | number;
  @Field(toTime) @MustBeTime() createdAt = Date.now();
  @Field(toTime) @MustBeTime() @IsOptional() lastUsedAt?: number;
}

const FIELDS = ['userId', ...fieldsOf(ImportDto)];

/** Unlike a request's, an unknown field is refused: a misspelt `usage` would promote the key. */
export function parseImport(row: PasskeyImport): ImportDto {
  const unknown = Object.keys(row).find((field) => !FIELDS.includes(field));
  if (unknown) throw invalidField(unknown, `is not one of: ${FIELDS.join(', ')}`);
  const { name, transports } = row;
  const dto = parseInput(ImportDto, {
    ...row,
    credentialId: toText(row.credentialId),
    publicKey: toCose(toText(row.publicKey)),
    userHandle: toText(row.userHandle),
    name: typeof name === 'string' ? toName(name) : name,
    transports: typeof transports === 'string' ? splitTransports(transports) : transports,
  });
  if (dto.backedUp && !(dto.backupEligible ?? true)) {
    throw invalidField('backedUp', 'cannot be true when backupEligible is false');
  }
  return dto;
}

const toText = (value: unknown): unknown =>
  ArrayBuffer.isView(value) ? Buffer.from(value as Uint8Array).toString('base64url') : value;

/** U2F servers stored the bare point. No COSE key starts with the byte 4. */
function toCose(publicKey: unknown): unknown {
  const point = decodeBase64(publicKey);
  if (point?.length !== 65 || point[0] !== 4) return publicKey;
  return toText(p256ToCose(point.subarray(1, 33), point.subarray(33)));
}

/** A name that we would refuse from a client is mended here: it is no reason to lose the key. */
const toName = (name: string): string =>
  Array.from(name.replace(/[\p{Cc}\p{Cs}]+/gu, ' ').trim())
    .slice(0, LIMITS.passkeyName)
    .join('');

/** Also reads a JSON or Postgres array that a driver left as text. */
const splitTransports = (text: string): string[] => text.split(/[\s,"[\]{}]+/);

function toNumber(value: unknown): unknown {
  const isDigits = typeof value === 'string' && /^\d+$/.test(value);
  return isDigits || typeof value === 'bigint' ? Number(value) : value;
}

/** `Date.parse` alone would guess at other spellings, and take the server's zone. */
function toTime(value: unknown): unknown {
  if (typeof value === 'object') return Number(value);
  const [, date, time, hours = '+00', minutes = '00'] = ISO_TIME.exec(String(value)) ?? [];
  return date ? Date.parse(`${date}T${time}${hours}:${minutes}`) : toNumber(value);
}
