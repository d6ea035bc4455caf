import { applyDecorators } from '@nestjs/common';
import { MAX_KEY_BYTES } from '../../../ceremony/public-key.js';
import {
  BinaryField,
  ChoiceField,
  Must,
  TextField,
  TransportsField,
} from '../../../input/fields.js';
import { IsOptional } from '../../../input/packages.cjs';
import { Field, fieldsOf, parseInput } from '../../../input/parse-input.js';
import { toAaguid } from '../../../model/aaguid.js';
import type { PasskeyUsage } from '../../../model/answer.types.js';
import { USAGES } from '../../../model/choices.js';
import { LIMITS } from '../../../model/limits.js';
import { invalidField } from '../../../model/passkey.exception.js';
import { toBytes, toCredentialId, toUserHandle } from './bytes.js';
import { toCell, toFlag, toName, toNumber, toTime, toTransports } from './cells.js';
import { toCose } from './public-keys.js';

/** Bytes, or what JSON.stringify makes of them; or text: base64, base64url, or hex after `\x` or `0x`. */
type Bytes = string | Uint8Array | object;

/** Also as text, such as 't', 'FALSE' or '0'. */
type Flag = boolean | number | string | null;

/** A key from another system. `null`, an empty cell and the text NULL all mean unknown. */
export interface PasskeyImport {
  /** The user must exist already. */
  userId: string | number;
  /** Text that could be hex or base64 is refused, so decode such text yourself. */
  credentialId: Bytes;
  /** COSE, DER or a raw P-256 point, as bytes or hex; or PEM; or a JWK. */
  publicKey: Bytes;
  /** Default 0. */
  counter?: number | bigint | string | null;
  /** Leave it out unless you are sure: it is learned at sign-in, and a wrong one locks the key out. */
  userHandle?: Bytes | null;
  rpId?: string | null;
  /** Default `'passkey'`, where `usages` has it. A key that followed a password must say so. */
  usage?: PasskeyUsage;
  name?: string | null;
  aaguid?: string | null;
  /** A list, or text that lists the names. */
  transports?: readonly string[] | string | null;
  /** Default: as `backedUp`. With neither, both are learned at the key's first use. */
  backupEligible?: Flag;
  backedUp?: Flag;
  /** A date, milliseconds since 1970, or ISO 8601, which is UTC if it names no zone. */
  createdAt?: Date | number | string | null;
  lastUsedAt?: Date | number | string | null;
}

const isBetween = (min: number, max: number) => (value: unknown) =>
  Number.isInteger(value) && (value as number) >= min && (value as number) <= max;

const FlagField = (): PropertyDecorator =>
  applyDecorators(
    Field(toFlag),
    IsOptional(),
    Must(
      'must be true or false, t or f, yes or no, or 1 or 0',
      (value) => typeof value === 'boolean',
    ),
  );

// The lower bound catches seconds that were taken for milliseconds.
const TimeField = (): PropertyDecorator =>
  applyDecorators(
    Field(toTime),
    IsOptional(),
    Must(
      'must be a Date, ISO 8601 such as 2024-02-01 13:00, or milliseconds since 1970',
      isBetween(1e12, 1e13),
    ),
  );

/** What a row says. A field that it leaves unknown is absent. */
export class ImportDto {
  @BinaryField(LIMITS.credentialId) credentialId!: string;
  @BinaryField(MAX_KEY_BYTES, 'COSE, DER, PEM or a JWK') publicKey!: string;
  @Field(toNumber)
  @IsOptional()
  @Must('must be a whole number from 0 to 4294967295', isBetween(0, 2 ** 32 - 1))
  counter?: number;
  @BinaryField(LIMITS.userHandle) @IsOptional() userHandle?: string;
  @TextField(253) @IsOptional() rpId?: string;
  @ChoiceField(USAGES) usage?: PasskeyUsage;
  @TextField(LIMITS.passkeyName) @IsOptional() name?: string;
  @Field(toUuid)
  @IsOptional()
  @Must('must be a UUID', (value) => toAaguid(value) !== undefined)
  aaguid?: string;
  @TransportsField() transports!: string[];
  @FlagField() backupEligible?: boolean;
  @FlagField() backedUp?: boolean;
  @TimeField() createdAt?: number;
  @TimeField() lastUsedAt?: number;
}

const FIELDS = ['userId', ...fieldsOf(ImportDto)];
const REQUIRED = ['credentialId', 'publicKey'];

/** Unlike a request's, an unknown field is refused: a misspelt `usage` would promote the key. */
export function parseImport(row: PasskeyImport): ImportDto {
  const unknown = Object.keys(row).find((field) => !FIELDS.includes(field));
  if (unknown) throw invalidField(unknown, `is not one of: ${FIELDS.join(', ')}`);
  const cells = Object.fromEntries(
    Object.entries(row).map(([field, value]) => [field, toCell(value)]),
  );
  const missing = REQUIRED.find((field) => cells[field] === undefined);
  if (missing) throw invalidField(missing, 'is missing. Check the name of its column');
  const dto = parseInput(ImportDto, {
    ...cells,
    credentialId: toCredentialId(cells.credentialId),
    publicKey: toCose(cells.publicKey),
    userHandle: toUserHandle(cells.userHandle),
    rpId: typeof cells.rpId === 'string' ? cells.rpId.toLowerCase() : cells.rpId,
    // An empty cell must not make a passkey of a key that only ever followed a password.
    usage: cells.usage ?? row.usage,
    name: toName(cells.name),
    transports: toTransports(cells.transports),
  });
  if (dto.backedUp && dto.backupEligible === false) {
    throw invalidField('backedUp', 'cannot be true when backupEligible is false');
  }
  return dto;
}

function toUuid(value: unknown): unknown {
  // A spreadsheet makes a number of all zeros.
  if (Number(value) === 0) return undefined;
  return toAaguid(value) ?? toAaguid(toBytes(value)?.toString('hex')) ?? value;
}
