import { isoCBOR } from '@simplewebauthn/server/helpers';
import fc from 'fast-check';

/** Text that databases, parsers and JavaScript itself treat specially. */
export const awkwardText = fc.oneof(
  fc.constantFrom(
    '',
    ' ',
    '\0',
    'a\0b',
    '\ud800',
    '\u202e',
    '😀',
    'ß'.repeat(255),
    '\ufdfa'.repeat(255),
    'A'.repeat(20_000),
  ),
  fc.constantFrom(
    "' OR ''='",
    '\\',
    '%',
    '$1',
    '?',
    ':id',
    '__proto__',
    'constructor',
    '====',
    'AA',
  ),
  fc.string({ unit: 'binary' }),
  fc.base64String(),
);

export const awkwardJson = fc.oneof(
  awkwardText,
  fc.constantFrom(null, true, 0, -1, 1e308, [], {}, [[]], [null], { length: 1e9 }),
  fc.constantFrom(
    { toString: 1, valueOf: 1 },
    { toJSON: 1 },
    { constructor: null },
    JSON.parse('{"__proto__":{"a":1}}'),
  ),
  fc.jsonValue({ maxDepth: 3 }),
  fc.dictionary(awkwardText, awkwardText, { maxKeys: 2 }),
);

export const byteEdit = fc.record({
  kind: fc.constantFrom('flip', 'flip', 'insert', 'remove', 'truncate', 'append'),
  at: fc.noBias(fc.nat()),
  byte: fc.integer({ min: 1, max: 255 }),
});

/** Always differs from `bytes`. */
export function editBytes(bytes: Buffer, { kind, at, byte }): Buffer {
  const index = kind === 'append' ? bytes.length : at % bytes.length;
  const put = { flip: [bytes[index] ^ byte], insert: [byte], append: [byte] }[kind] ?? [];
  const dropped = { flip: 1, remove: 1, truncate: bytes.length }[kind] ?? 0;
  return Buffer.concat([
    bytes.subarray(0, index),
    Buffer.from(put),
    bytes.subarray(index + dropped),
  ]);
}

export const editBase64 = (text: string, edit) =>
  editBytes(Buffer.from(text, 'base64url'), edit).toString('base64url');

/** Replaces or removes the value at any one place of a JSON document, the root included. */
export const jsonEdit = fc.record({
  at: fc.noBias(fc.nat()),
  value: fc.option(awkwardJson, { nil: undefined }),
});

export function editJson(document, { at, value }) {
  const root = { document: JSON.parse(JSON.stringify(document)) };
  const placesIn = (parent) =>
    Object.entries(parent).flatMap(([key, child]) => [
      [parent, key],
      ...(child && typeof child === 'object' ? placesIn(child) : []),
    ]);
  const places = placesIn(root);
  const [parent, key] = places[at % places.length];
  parent[key] = value;
  return root.document;
}

const cborKey = fc.oneof(
  fc.integer({ min: -4, max: 4 }),
  fc.constantFrom('fmt', 'attStmt', 'authData', 'x5c', '__proto__'),
);

export const cborValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      0,
      1,
      2,
      3,
      6,
      -7,
      -8,
      -257,
      -65_535,
      2 ** 32,
      1.5,
      true,
      null,
      'packed',
      'tpm',
      '\0',
    ),
    fc.uint8Array({ maxLength: 70, size: 'max' }),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(cborKey, tie('value')), { maxLength: 3 }).map((entries) => new Map(entries)),
  ),
})).value;

/** Changes one entry of a CBOR map, or its bytes. */
export const cborEdit = fc.oneof(
  byteEdit,
  fc.record({
    at: fc.noBias(fc.nat()),
    key: cborKey,
    value: fc.option(cborValue, { nil: undefined }),
  }),
);

export const decodeCbor = (bytes: Buffer) =>
  isoCBOR.decodeFirst<Map<any, any>>(Uint8Array.from(bytes));
export const encodeCbor = (value) => Buffer.from(isoCBOR.encode(value));

export function editCbor(bytes: Buffer, edit): Buffer {
  if (edit.kind) return editBytes(bytes, edit);
  const map = decodeCbor(bytes);
  const key = [...map.keys(), edit.key][edit.at % (map.size + 1)];
  if (edit.value === undefined) map.delete(key);
  else map.set(key, edit.value);
  return encodeCbor(map);
}

/** Whatever HTTP allows in a header. */
const headerText = fc.string({
  unit: fc
    .integer({ min: 0x20, max: 0xff })
    .map((code) => (code === 0x7f ? '\t' : String.fromCharCode(code))),
});

const HEADER_VALUES = {
  'content-type': [
    'text/plain',
    'application/x-www-form-urlencoded',
    'multipart/form-data',
    'application/json; charset=',
    'application/json; charset=utf-16',
    'application/json; charset=utf-99',
    ';',
  ],
  'content-encoding': ['gzip', 'deflate', 'br', 'identity'],
  authorization: ['Bearer', 'Bearer pks_', 'bearer  pks_%00', 'Basic '],
  cookie: [
    '__Host-passkey_session=pks_%',
    '__Host-passkey_session=pks_%00',
    '__Host-passkey_session="',
    '__proto__=',
  ],
  origin: ['null', 'https://example.com', 'https://example.com.', 'https://['],
  host: ['example.com:', '['],
  'sec-fetch-site': ['cross-site', 'same-site', 'none'],
  'x-forwarded-for': [
    '::',
    '[::1]:',
    '1.2.3.4:',
    '0x7f.1',
    '::ffff:1.2.3.4%',
    'fe80::1%',
    '::1.2.3.4',
    '4294967296',
    ',',
  ],
  'passkey-reauthentication': ['pkt_'],
  'if-none-match': ['"'],
  accept: ['text/html', '*/*;q='],
};

export const awkwardHeaders = fc
  .array(
    fc.oneof(
      ...Object.entries(HEADER_VALUES).map(([name, values]) =>
        fc
          .tuple(fc.constantFrom(...values, ''), fc.oneof(fc.constant(''), headerText))
          // With no Host, Node itself refuses the request.
          .map((parts) => [name, parts.join('').trim() || 'x']),
      ),
    ),
    { minLength: 1, maxLength: 3 },
  )
  .map(Object.fromEntries);
