import { createHash, sign } from 'node:crypto';
import * as android from '@peculiar/asn1-android';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import { ExtendedKeyUsageExtension, SubjectAlternativeNameExtension } from '@peculiar/x509';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import * as asn1 from 'asn1js';
import { extension } from './authority.js';
import { outcome } from './visitor.js';

export const MODEL = 'cb69481e-8ff7-4039-93ec-0a2729a154a8';
export const OTHER_MODEL = 'ee882879-721c-4913-9775-3dfcce97072a';

const sha256 = (data) => createHash('sha256').update(data).digest();
const hex = (text) => Buffer.from(text, 'hex');
const sized = (bytes) => Buffer.concat([Buffer.of(0, bytes.length), bytes]);

function pointOf(key) {
  const { x, y } = key.export({ format: 'jwk' });
  return [x, y].map((part) => Buffer.from(part, 'base64url'));
}

export function keyDescription(challenge, { level = 1, enforced = {}, tags = [] } = {}) {
  const description = new android.KeyDescription({
    attestationSecurityLevel: level,
    keymasterSecurityLevel: level,
    attestationChallenge: new OctetString(challenge),
    teeEnforced: new android.AuthorizationList({
      purpose: new android.IntegerSet([2]),
      origin: 0,
      ...enforced,
    }),
  });
  const encoded: any = asn1.fromBER(AsnConvert.serialize(description)).result;
  for (const tagNumber of tags) {
    const value = [new asn1.Utf8String({ value: 'new' })];
    for (const rules of encoded.valueBlock.value.slice(-2)) {
      rules.valueBlock.value.unshift(
        new asn1.Constructed({ idBlock: { tagClass: 3, tagNumber }, value }),
      );
    }
  }
  return extension(android.id_ce_keyDescription, new Uint8Array(encoded.toBER()));
}

/** Each writes its format's statement about `made`, under a new certificate from `issuer`. */
const STATEMENTS = {
  none: () => ({}),

  self: ({ attested, key }) => ({ alg: -7, sig: sign('sha256', attested, key) }),

  async packed({ attested }, certify, { alg = -7, hash = 'sha256' }) {
    const leaf = await certify();
    return { alg, sig: sign(hash, attested, leaf.key), x5c: leaf.x5c };
  },

  async 'fido-u2f'({ attested, id, key }, certify) {
    const leaf = await certify();
    const [rpIdHash, clientDataHash] = [attested.subarray(0, 32), attested.subarray(-32)];
    const parts = [Buffer.of(0), rpIdHash, clientDataHash, id, Buffer.of(4), ...pointOf(key)];
    return { sig: leaf.sign(Buffer.concat(parts)), x5c: leaf.x5c };
  },

  async apple({ attested, key }, certify) {
    const nonce = Buffer.concat([hex('3024a1220420'), sha256(attested)]);
    return { x5c: (await certify({ key }, extension('1.2.840.113635.100.8.2', nonce))).x5c };
  },

  async 'android-key'({ attested, key }, certify, { challenge = attested.subarray(-32), ...rest }) {
    const leaf = await certify({ key }, keyDescription(challenge, rest));
    return { alg: -7, sig: leaf.sign(attested), x5c: leaf.x5c };
  },

  async 'android-safetynet'({ attested }, certify, verdict) {
    const leaf = await certify({ name: 'CN=attest.android.com' });
    const nonce = sha256(attested).toString('base64');
    const jws = leaf.jws({ nonce, timestampMs: Date.now(), ctsProfileMatch: true, ...verdict });
    return { ver: '1', response: Buffer.from(jws) };
  },

  async tpm({ attested, key }, certify, { attributes = '00060472', magic = 'ff544347', ...rest }) {
    const leaf = await certify(
      { name: '' },
      new SubjectAlternativeNameExtension([{ type: 'dn', value: '2.23.133.2.1=id:FFFFF1D0' }]),
      new ExtendedKeyUsageExtension([rest.purpose ?? '2.23.133.8.3']),
    );
    const [nameAlg, nameHash] = rest.nameAlg ?? ['000b', 'sha256'];
    const areaOf = (held) =>
      Buffer.concat([
        hex(`0023${nameAlg}${attributes}00000010001000030010`),
        ...pointOf(held).map(sized),
        hex(rest.afterArea ?? ''),
      ]);
    const pubArea = areaOf(rest.described ?? key);
    const name = Buffer.concat([
      hex(nameAlg),
      createHash(nameHash)
        .update(areaOf(rest.certified ?? key))
        .digest(),
    ]);
    const certInfo = Buffer.concat([
      hex(`${magic}${rest.type ?? '8017'}0000`),
      sized(sha256(attested)),
      Buffer.alloc(25),
      sized(name),
      hex(rest.qualifiedName ?? '0000'),
    ]);
    return { ver: '2.0', alg: -7, sig: leaf.sign(certInfo), x5c: leaf.x5c, pubArea, certInfo };
  },
};

export const FORMATS = Object.keys(STATEMENTS).filter((name) => !['none', 'self'].includes(name));

const toCbor = (value) => {
  if (Array.isArray(value)) return value.map(toCbor);
  return Buffer.isBuffer(value) ? Uint8Array.from(value) : value;
};

/**
 * The body that finishes `route`, from an authenticator that attests. `key` steers the authenticator,
 * `leaf` its certificate and `claims` the format. `fields` and `fmt` overwrite what was written, and
 * `stale` makes the statement for other client data.
 */
export async function attestedAnswer(visitor, route, begin, how) {
  const { format = 'packed', issuer, key, leaf = {}, claims = {}, fields, stale } = how;
  const device = { aaguid: MODEL, backupEligible: false, userVerified: format !== 'fido-u2f' };
  const body = await visitor.answer(route, begin, { ...device, ...key });
  const { id, response } = body.credential;
  const object: any = isoCBOR.decodeFirst(
    Uint8Array.from(Buffer.from(response.attestationObject, 'base64url')),
  );
  const clientData = stale ? '{}' : Buffer.from(response.clientDataJSON, 'base64url');
  const made = {
    attested: Buffer.concat([object.get('authData'), sha256(clientData)]),
    id: Buffer.from(id, 'base64url'),
    key: visitor.authenticator.credentials.at(-1).privateKey,
  };
  const certify = (own = {}, ...extensions) =>
    issuer.issue({ ...own, ...leaf, extensions: [...extensions, ...(leaf.extensions ?? [])] });
  const statement = { ...(await STATEMENTS[format](made, certify, claims)), ...fields };
  object.set('fmt', how.fmt ?? (format === 'self' ? 'packed' : format));
  object.set('attStmt', new Map(Object.entries(statement).map(([k, v]) => [k, toCbor(v)])));
  response.attestationObject = Buffer.from(isoCBOR.encode(object)).toString('base64url');
  return body;
}

export async function signUpAttested(app, how, visitor = app.visitor()) {
  const begin = { username: visitor.username };
  return visitor.post('register', await attestedAnswer(visitor, 'register', begin, how));
}

/** The stored trust of a key that was accepted, or the reason of a refusal. */
export function verdictOf(response) {
  if (response.status === 201) return response.body.passkey.attestation?.trust ?? 'unjudged';
  const isRefusal = outcome(response) === '400 attestation_rejected';
  return isRefusal ? response.body.reason : outcome(response);
}

export const verdict = async (app, how) => verdictOf(await signUpAttested(app, how));
