// The costliest requests that a visitor can send, as far as we have found them.
import 'reflect-metadata';
import { createHash, KeyObject, randomUUID, sign, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { newAuthenticator } from './flows.js';

const repeated = (length, make) => Array.from({ length }, (_, index) => make(index));
const bytesOf = (text) => new Uint8Array(Buffer.from(text, 'base64url'));
const textOf = (bytes) => Buffer.from(bytes).toString('base64url');

async function certify(subject, issuer, { namedCurve = 'P-256', extensions = [] } = {}) {
  const keys = await webcrypto.subtle.generateKey({ name: 'ECDSA', namedCurve }, true, ['sign']);
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.subject ?? subject,
    publicKey: keys.publicKey,
    signingKey: issuer?.key ?? keys.privateKey,
    signingAlgorithm: { name: 'ECDSA', hash: 'SHA-256' },
    extensions,
  });
  return { subject, key: keys.privateKey, der: new Uint8Array(certificate.rawData), certificate };
}

const MODEL = 'C=SE, O=Vendor, OU=Authenticator Attestation, CN=Key';
const root = await certify('CN=Root');
const genuine = [await certify(MODEL, root)];
export const ROOT_PEM = root.certificate.toString('pem');

/** Each names our root as its issuer, and the leaf has nearly as many items as one may have. */
const impostor = await certify('CN=Root');
const names = repeated(400, () => ({ type: 'dns', value: 'a' }));
const extensions = [new x509.SubjectAlternativeNameExtension(names)];
const forged = await Promise.all([
  certify(MODEL, impostor, { namedCurve: 'P-521', extensions }),
  ...repeated(7, () => certify('CN=Root', impostor, { namedCurve: 'P-521' })),
]);

/** The body that finishes a sign-up. `change` gets the attestation object and the client data. */
async function signUpBody({ send }, { username = randomUUID(), key, change }) {
  const { body } = await send('POST', '/passkeys/register/challenge', { body: { username } });
  const credential = newAuthenticator().create(body.publicKey, key);
  const { response } = credential;
  const object = isoCBOR.decodeFirst(bytesOf(response.attestationObject));
  change?.(object, bytesOf(response.clientDataJSON));
  response.attestationObject = textOf(isoCBOR.encode(object));
  return { ceremony: body.ceremony, credential };
}

const attestBy = (chain, alg, hash) => (object, clientData) => {
  const signed = [object.get('authData'), createHash('sha256').update(clientData).digest()];
  const sig = new Uint8Array(sign(hash, Buffer.concat(signed), KeyObject.from(chain[0].key)));
  const statement = { alg, sig, x5c: chain.map(({ der }) => der) };
  object.set('fmt', 'packed').set('attStmt', new Map(Object.entries(statement)));
};

function withExtension(authData, value) {
  const extended = Buffer.concat([authData, isoCBOR.encode(new Map([['x', value]]))]);
  extended[32] |= 0x80;
  return new Uint8Array(extended);
}

const extendBy = (value) => (object) =>
  object.set('authData', withExtension(object.get('authData'), value));

export async function signUp(server, { isAttested, username } = {}) {
  const change = isAttested ? attestBy(genuine, -7, 'sha256') : undefined;
  const body = await signUpBody(server, { username, change });
  await server.send('POST', '/passkeys/register', { body, expected: 201 });
}

/** Each resolves to the operation to repeat. One whose response is refused can be sent for ever. */
const again = (path, expected, bodyFor) => async (server) => {
  const body = await bodyFor(server);
  return () => server.send('POST', `/passkeys/${path}`, { body, expected });
};
const unverified = (change) => (server) =>
  signUpBody(server, { key: { userVerified: false }, change });
const named = (username) => again('authenticate/challenge', 200, () => ({ username }));

async function signInBody(server, change) {
  const { body } = await server.send('POST', '/passkeys/authenticate/challenge', { body: {} });
  const authenticator = newAuthenticator();
  authenticator.create({ challenge: 'AA', rp: { id: body.publicKey.rpId }, user: { id: 'AA' } });
  const credential = authenticator.get(body.publicKey);
  const { response } = credential;
  response.authenticatorData = textOf(change(bytesOf(response.authenticatorData)));
  return { ceremony: body.ceremony, credential };
}

export const COSTLY = {
  '`register`, 48,000 empty strings': again(
    'register',
    400,
    unverified(extendBy(repeated(48_000, () => ''))),
  ),
  '`register`, as many CBOR items and bytes as allowed': again(
    'register',
    400,
    unverified(extendBy(repeated(97, () => 'x'.repeat(160)))),
  ),
  '`authenticate`, the same': again('authenticate', 401, (server) =>
    signInBody(server, (authData) =>
      withExtension(
        authData,
        repeated(97, () => 'x'.repeat(80)),
      ),
    ),
  ),
  '100 kB of JSON objects': again('register/challenge', 400, () => ({
    username: 'ada',
    context: Object.fromEntries(repeated(10_000, (index) => [index.toString(36), {}])),
  })),
  'A username that folds to 4,454 characters': named('i'.repeat(8) + '\ufdfa'.repeat(247)),
  'A username with 250 spellings and an IDN domain': named(
    `${'i'.repeat(8)}@${repeated(54, (index) => String.fromCodePoint(0x4e00 + index * 97)).join('')}`,
  ),
  'A whole sign-up under a name with 250 spellings': (server) => () =>
    signUp(server, { username: `${'i'.repeat(26)}${randomUUID()}` }),
};

export const COSTLY_WITH_ATTESTATION = {
  '`register`, a forged certificate under seven copies of the root': again(
    'register',
    400,
    (server) =>
      signUpBody(server, {
        change: attestBy([forged[0], ...repeated(7, () => root)], -36, 'sha512'),
      }),
  ),
  '`register`, eight forged certificates': again('register', 400, (server) =>
    signUpBody(server, { change: attestBy(forged, -36, 'sha512') }),
  ),
};
