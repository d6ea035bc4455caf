import { constants, createPublicKey, randomBytes, sign, createHash } from 'node:crypto';
import { useApp } from '../../../support/app.js';
import { newcomer } from '../../../support/newcomer.js';
import { outcome } from '../../../support/visitor.js';

const app = useApp();
const bytes = (text) => Buffer.from(text, 'base64url');
const publicOf = ({ privateKey }, options?): any => createPublicKey(privateKey).export(options);
const pemOf = (key) => publicOf(key, { type: 'spki', format: 'pem' });
const derOf = (key) => publicOf(key, { type: 'spki', format: 'der' });

let row;
beforeAll(async () => ({ row } = await newcomer(app)));
const tried = async (fields) =>
  (await app.passkeys.importPasskey({ ...row, ...fields }, { dryRun: true })).passkey;

async function expectSignIn({ visitor, row: given }, fields) {
  await app.passkeys.importPasskey({ ...given, ...fields });
  expect(outcome(await visitor.signIn())).toBe('200');
}

describe('imported bytes', () => {
  it.each(
    Object.entries({
      "Postgres's hex": (value) => `\\x${value.toString('hex')}`,
      "COPY's hex": (value) => `\\\\x${value.toString('hex')}`,
      "MySQL's hex": (value) => `0x${value.toString('hex').toUpperCase()}`,
      "SQLite's hex": (value) => `X'${value.toString('hex')}'`,
      'a Buffer through JSON': (value) => JSON.parse(JSON.stringify(value)),
      "a Buffer's JSON text": (value) => JSON.stringify(value),
      'a Uint8Array through JSON': (value) => JSON.parse(JSON.stringify(Uint8Array.from(value))),
      'a list of numbers': (value) => [...value],
      "Java's signed bytes": (value) => [...Int8Array.from(value)],
      'a Uint8Array as text': (value) => String(Uint8Array.from(value)),
      'an ArrayBuffer': (value) => Uint8Array.from(value).buffer,
      "mongoexport's binary": (value) => ({ $binary: { base64: value.toString('base64') } }),
      'base64 in lines': (value) => ` ${value.toString('base64').replace(/.{20}/g, '$&\r\n')}\n`,
      "mariadb's base64 in lines": (value) => value.toString('base64').replace(/.{20}/g, '$&\\n'),
    }),
  )('sign in when given as %s', async (_, spell) => {
    const user = await newcomer(app);
    const { id, publicKey, userHandle } = user.key;
    await expectSignIn(user, {
      credentialId: spell(bytes(id)),
      publicKey: spell(bytes(publicKey)),
      userHandle: spell(bytes(userHandle)),
    });
  });

  const HEX = {
    hex: (value) => value.toString('hex'),
    HEX: (value) => value.toString('hex').toUpperCase(),
    'hex in lines': (value) => value.toString('hex').replace(/.{20}/, '$&\n'),
    'a UUID': (value) => value.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    'pairs with dashes': (value) => HEX.HEX(value).match(/../g).join('-'),
  };

  it.each(Object.entries(HEX))(
    'are refused as a credential ID in %s, with the way to say so',
    (_, spell) =>
      expect(tried({ credentialId: spell(randomBytes(16)) })).rejects.toThrow(
        'credentialId could be hex or base64. Say which',
      ),
  );

  it.each(Object.entries(HEX))('sign in as a user handle in %s', async (_, spell) => {
    for (const length of spell === HEX['a UUID'] ? [16] : [13, 16, 64]) {
      const [user, handle] = [await newcomer(app), randomBytes(length)];
      user.key.userHandle = handle.toString('base64url');
      await expectSignIn(user, { userHandle: spell(handle) });
      user.key.userHandle = randomBytes(length).toString('base64url');
      expect(outcome(await user.visitor.signIn())).toBe('401 verification_failed');
    }
  });

  it.each(['utf8', 'base64url'] as const)(
    'sign in as a handle that only looks like hex, and is %s',
    async (encoding) => {
      const [user, userHandle] = [await newcomer(app), randomBytes(12).toString('hex')];
      user.key.userHandle = Buffer.from(userHandle, encoding).toString('base64url');
      await expectSignIn(user, { userHandle });
    },
  );

  it('that only look like hex sign in when passed as bytes', async () => {
    const credentialId = randomBytes(16).toString('hex');
    await expectSignIn(await newcomer(app, { credentialId }), {
      credentialId: bytes(credentialId),
    });
  });

  it.each(['\\xabc', '0x', [256], [1.5], { 1: 1 }, { type: 'Buffer' }, 1234, true])(
    'are refused as %j',
    (credentialId) => expect(tried({ credentialId })).rejects.toThrow('credentialId'),
  );
});

describe.each(['ES256', 'EdDSA', 'RS256'])('an imported %s key', (algorithm) => {
  let first;
  beforeAll(async () => (first = await newcomer(app, { algorithm })));

  it('signs in when given as PEM, and is the same key in each other spelling', async () => {
    const { key } = first;
    await expectSignIn(first, { publicKey: pemOf(key) });
    const jwk = publicOf(key, { format: 'jwk' });
    for (const publicKey of [
      key.publicKey,
      bytes(key.publicKey).toString('hex'),
      pemOf(key).replaceAll('\n', '\r\n'),
      pemOf(key).replaceAll('\n', '\\n'),
      pemOf(key).replaceAll('\n', ' '),
      Buffer.from(pemOf(key)),
      derOf(key),
      derOf(key).toString('base64'),
      derOf(key).toString('hex'),
      jwk,
      JSON.stringify(jwk),
    ]) {
      const again = await app.passkeys.importPasskey({ ...first.row, publicKey });
      expect(again).toMatchObject({ created: false, updated: false });
    }
  });

  it('is refused as a private key, or cut short', async () => {
    const secret = first.key.privateKey.export({ type: 'pkcs8', format: 'pem' });
    for (const publicKey of [
      secret,
      derOf(first.key).subarray(0, -1),
      pemOf(first.key).slice(0, 70),
    ])
      await expect(tried({ publicKey })).rejects.toThrow('publicKey');
  });
});

it('an RSA key from PEM, which names no padding, signs in with PSS; one from COSE does not', async () => {
  const user = await newcomer(app, { algorithm: 'RS256' });
  async function signInWithPss() {
    const body = await user.visitor.answer('authenticate');
    const { response } = body.credential;
    const hash = createHash('sha256').update(bytes(response.clientDataJSON)).digest();
    response.signature = sign('sha256', Buffer.concat([bytes(response.authenticatorData), hash]), {
      key: user.key.privateKey,
      padding: constants.RSA_PKCS1_PSS_PADDING,
      saltLength: 32,
    }).toString('base64url');
    return outcome(await user.visitor.post('authenticate', body));
  }
  const publicKey = publicOf(user.key, { type: 'pkcs1', format: 'pem' });
  const { passkey } = await app.passkeys.importPasskey({ ...user.row, publicKey });
  expect(await signInWithPss()).toBe('200');

  await app.repository('passkey_credential').update(passkey.id, { publicKey: user.key.publicKey });
  expect(await signInWithPss()).toBe('401 verification_failed');
});

describe('an imported cell', () => {
  it.each([
    [true, ['t', 'TRUE', 'True', ' true ', '1', '1.0', 'yes', 'Y', 1n, Buffer.of(1), '\x01']],
    [
      false,
      ['f', 'FALSE', 'false', '0', '0.0', 'no', 'N', 0, { type: 'Buffer', data: [0] }, '\\0'],
    ],
  ])('is the flag %s in each spelling', async (flag, spellings) => {
    for (const spelling of spellings)
      expect(await tried({ backedUp: spelling, backupEligible: spelling })).toMatchObject({
        backedUp: flag,
        backupEligible: flag,
      });
  });

  it.each(['', ' ', 'NULL', 'null', '\\N'])('is unknown if it is %j', async (empty) => {
    const optional = 'counter userHandle rpId name aaguid transports backupEligible backedUp';
    const fields = `${optional} createdAt lastUsedAt`.split(' ').map((field) => [field, empty]);
    const user = await newcomer(app);
    const { passkey } = await app.passkeys.importPasskey({
      ...user.row,
      ...Object.fromEntries(fields),
    });
    expect(passkey).toMatchObject({ name: 'Passkey', transports: [], lastUsedAt: null });
    expect(outcome(await user.visitor.signIn())).toBe('200');
  });

  it.each(
    [
      'internal,hybrid',
      "['internal', 'hybrid']",
      '["internal","hybrid"]',
      '{internal,hybrid}',
      '{internal,NULL,hybrid}',
      'INTERNAL; HYBRID',
      '---\\n- internal\\n- hybrid\\n',
      [['internal', null, 'hybrid']],
    ].map((one) => [one].flat()),
  )('lists two transports in %j', async (transports) => {
    expect((await tried({ transports })).transports).toEqual(['internal', 'hybrid']);
  });

  it.each([
    '2024-02-01 13:00',
    '2024-02-01 13:00:00.000',
    '2024-02-01 14:00:00+01',
    '2024/02/01 13:00:00',
    '2024-02-01T18:30:00+0530',
    '1706792400000',
    { $date: { $numberLong: '1706792400000' } },
  ])('is a time in %j', async (createdAt) => {
    expect((await tried({ createdAt })).createdAt).toEqual(new Date('2024-02-01T13:00Z'));
  });

  it.each(['credentialId', 'publicKey'])('is named as missing if it is the %s', (field) =>
    expect(tried({ [field]: undefined })).rejects.toThrow(`${field} is missing`),
  );

  it.each([7n, { $oid: '507f1f77bcf86cd799439011' }])('is a user id in spelling %#', (userId) =>
    expect(tried({ userId })).rejects.toMatchObject({ errorCode: 'user_not_found' }),
  );

  it.each([
    { usage: '' },
    { usage: 'NULL' },
    { counter: '1.000' },
    { counter: '1,000' },
    { backedUp: '2' },
    { createdAt: '2/1/24 13:00' },
    { createdAt: '45323.54' },
  ])('is not guessed at in %j', (fields) =>
    expect(tried(fields)).rejects.toThrow(`${Object.keys(fields)} must be`),
  );
});
