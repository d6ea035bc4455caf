import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { encodeCbor } from '../../../../lib/ceremony/cbor.js';
import { useApp, withApp } from '../../../support/app.js';
import { newUsername, outcome, tally, times } from '../../../support/visitor.js';

const randomId = (bytes) => randomBytes(bytes).toString('base64url');
const rsaKey = (modulusLength) => generateKeyPairSync('rsa', { modulusLength }).privateKey;

describe('sign-up', () => {
  const app = useApp();

  it('asks the browser for a discoverable, user-verified key with no attestation', async () => {
    const { status, body } = await app
      .visitor()
      .post('register/challenge', { username: 'ada', displayName: 'Ada' });
    expect(status).toBe(200);
    expect(body).toEqual({
      ceremony: expect.stringMatching(/^[\w-]+$/),
      publicKey: {
        rp: { id: 'example.com', name: 'example.com' },
        user: { id: expect.stringMatching(/^[\w-]{43}$/), name: 'ada', displayName: 'Ada' },
        challenge: expect.stringMatching(/^[\w-]{43}$/),
        pubKeyCredParams: [-7, -8, -257].map((alg) => ({ type: 'public-key', alg })),
        timeout: 300_000,
        excludeCredentials: [],
        authenticatorSelection: {
          residentKey: 'required',
          requireResidentKey: true,
          userVerification: 'required',
        },
        attestation: 'none',
        extensions: { credProps: true },
      },
    });
  });

  it('creates the user and the passkey, and signs them in', async () => {
    const visitor = app.visitor();
    const { status, body, headers } = await visitor.signUp({ finish: { name: 'Laptop' } });
    expect(status).toBe(201);
    expect(headers['cache-control']).toBe('no-store');
    expect(body).toEqual({
      user: { id: expect.any(String), username: visitor.username, displayName: visitor.username },
      passkey: {
        id: expect.stringMatching(/^[\da-f]{24}$/),
        credentialId: visitor.authenticator.credentials[0].id,
        name: 'Laptop',
        usage: 'passkey',
        provider: null,
        aaguid: '00000000-0000-0000-0000-000000000000',
        transports: ['internal', 'hybrid'],
        backupEligible: true,
        backedUp: true,
        attestation: null,
        createdAt: expect.any(String),
        lastUsedAt: null,
      },
      session: { expiresAt: expect.any(String) },
    });
    expect((await visitor.get('/notes')).body.user).toEqual(body.user);
  });

  it.each(['ES256', 'EdDSA', 'RS256'])('registers and signs in with %s', async (algorithm) => {
    const member = await app.member({ algorithm });
    expect(outcome(await member.elsewhere().signIn())).toBe('200');
  });

  it('takes an RSA-4096 key with a credential ID of 1023 bytes', async () => {
    const member = await app.member({ privateKey: rsaKey(4096), credentialId: randomId(1023) });
    expect(outcome(await member.elsewhere().signIn())).toBe('200');
  });

  it('takes a credential ID of one byte', async () => {
    expect(outcome(await (await app.member({ credentialId: 'AQ' })).signIn())).toBe('200');
  });

  it('tells apart credential IDs that differ only in letter case', async () => {
    const [upper, lower] = [
      await app.member({ credentialId: 'ABCDEFGHIJKLMNOPQRSTUVWX' }),
      await app.member({ credentialId: 'abcdefghijklmnopqrstuvwx' }),
    ];
    expect((await upper.elsewhere().signIn()).body.user).toEqual(upper.user);
    expect((await lower.elsewhere().signIn()).body.user).toEqual(lower.user);
  });

  it('names a nameless passkey after its provider, or plainly', async () => {
    const known = await app.member({ aaguid: 'ea9b8d66-4d01-1d21-3ce4-b6b48cb575d4' });
    expect(known.passkey).toMatchObject({
      name: 'Google Password Manager',
      provider: 'Google Password Manager',
    });
    expect((await app.visitor().signUp({ finish: { name: '  ' } })).body.passkey.name).toBe(
      'Passkey',
    );
  });

  it.each([
    [' Ada@Example.com ', 'ada@example.com'],
    ['ren\u00e9e', 'rene\u0301e'],
    ['ÖMER', 'ömer'],
    ['grace', '\uff47r\u200dace\ufe0f\u3164'],
  ])('treats %j and %j as one account', async (first, second) => {
    const visitor = app.visitor();
    await visitor.signUp({ begin: { username: first } });
    expect(outcome(await app.visitor().post('register/challenge', { username: second }))).toBe(
      '409 username_taken',
    );
    expect((await visitor.elsewhere().signIn({ begin: { username: second } })).body.user).toEqual(
      visitor.user,
    );
  });

  it('keeps apart usernames that only a loose collation would merge', async () => {
    for (const username of ['resume', 'résumé', '😀', '😁']) {
      expect((await app.visitor().signUp({ begin: { username } })).body.user.username).toBe(
        username,
      );
    }
  });

  it('holds no username for an unfinished ceremony', async () => {
    const [slow, quick] = [app.visitor(), app.visitor()];
    const unfinished = await slow.answer('register', { username: quick.username });
    expect(outcome(await quick.signUp())).toBe('201');
    expect(outcome(await slow.post('register', unfinished))).toBe('409 username_taken');
  });

  it('gives a username to one of many who finish at once, and stores nothing of the rest', async () => {
    const username = newUsername();
    const before = (await app.rows('passkey_credential')).length;
    const bodies = await Promise.all(
      times(8, () => app.visitor().answer('register', { username })),
    );
    expect(await tally(bodies.map((body) => app.visitor().post('register', body)))).toEqual({
      201: 1,
      '409 username_taken': 7,
    });
    expect(await app.rows('passkey_credential')).toHaveLength(before + 1);
  });

  it('loses no sign-up to the rollback of others that run beside it', async () => {
    const credentialId = (await app.member()).passkey.credentialId;
    const visitors = times(20, (index) => app.visitor(index % 2 ? { credentialId } : {}));
    const bodies = await Promise.all(
      visitors.map((v) => v.answer('register', { username: v.username })),
    );
    expect(await tally(visitors.map((v, index) => v.post('register', bodies[index])))).toEqual({
      201: 10,
      '409 credential_exists': 10,
    });
    const stored = (await app.rows('passkey_user')).map(({ username }) => username);
    expect(visitors.map(({ username }) => stored.includes(username))).toEqual(
      times(20, (index) => index % 2 === 0),
    );
  });

  it('accepts one response once', async () => {
    const body = await app.visitor().answer('register', { username: newUsername() });
    expect(await tally(times(10, () => app.visitor().post('register', body)))).toEqual({
      201: 1,
      '400 ceremony_used': 9,
    });
  });

  it("refuses another user's credential ID, and changes nothing", async () => {
    const owner = await app.member();
    const before = await app.dump();
    const thief = app.visitor({ credentialId: owner.passkey.credentialId });
    expect(outcome(await thief.signUp())).toBe('409 credential_exists');
    expect(await app.dump()).toEqual(before);
  });

  it.each([
    ['another origin', { origin: 'https://evil.example' }, '400 origin_not_allowed'],
    [
      'a subdomain that is not listed',
      { origin: 'https://a.example.com' },
      '400 origin_not_allowed',
    ],
    ['another RP ID', { rpId: 'evil.example' }, '400 verification_failed'],
    ['another challenge', { clientData: { challenge: randomId(32) } }, '400 verification_failed'],
    ['the type of a sign-in', { clientData: { type: 'webauthn.get' } }, '400 verification_failed'],
    ['a cross-origin frame', { clientData: { crossOrigin: true } }, '400 origin_not_allowed'],
    [
      'a top origin',
      { clientData: { topOrigin: 'https://evil.example' } },
      '400 origin_not_allowed',
    ],
    ['no user presence', { userPresent: false }, '400 verification_failed'],
    ['no user verification', { userVerified: false }, '400 user_verification_required'],
    [
      'a backup of a key that cannot have one',
      { backupEligible: false, backedUp: true },
      '400 verification_failed',
    ],
    ['a credential ID of 1024 bytes', { credentialId: randomId(1024) }, '400 invalid_request'],
    ['an RSA key of 1024 bits', { privateKey: rsaKey(1024) }, '400 algorithm_unsupported'],
  ])('refuses %s, and writes nothing', async (_, key, expected) => {
    const before = await app.dump();
    expect(outcome(await app.visitor().signUp({ key }))).toBe(expected);
    expect(await app.dump()).toEqual(before);
  });

  it.each([
    ['id and rawId', (id) => ({ id, rawId: id })],
    ['rawId', (id) => ({ rawId: id })],
  ])('refuses %s that the authenticator data does not hold', async (_, change) => {
    const { ceremony, credential } = await app
      .visitor()
      .answer('register', { username: newUsername() });
    const response = await app
      .visitor()
      .post('register', { ceremony, credential: { ...credential, ...change(randomId(16)) } });
    expect(outcome(response)).toBe('400 verification_failed');
  });

  it.each([
    // The key ends the attestation object, and is 77 bytes long.
    ['a point that is not on its curve', (bytes) => (bytes[bytes.length - 1] ^= 1)],
    ['a curve key that claims to be EdDSA', (bytes) => (bytes[bytes.length - 73] = 0x27)],
  ])('refuses %s, which could never sign in', async (_, spoil) => {
    const body = await app.visitor().answer('register', { username: newUsername() });
    const bytes = Buffer.from(body.credential.response.attestationObject, 'base64url');
    spoil(bytes);
    body.credential.response.attestationObject = bytes.toString('base64url');
    expect(outcome(await app.visitor().post('register', body))).toBe('400 algorithm_unsupported');
  });

  it('refuses an attestation object that holds no key', async () => {
    const body = await app.visitor().answer('register', { username: newUsername() });
    const empty = new Map<string, any>([
      ['fmt', 'none'],
      ['attStmt', new Map()],
      ['authData', new Uint8Array(37)],
    ]);
    body.credential.response.attestationObject = encodeCbor(empty).toString('base64url');
    expect(outcome(await app.visitor().post('register', body))).toBe('400 invalid_request');
  });

  it('refuses an algorithm that is not listed', () =>
    withApp({ algorithms: [-7] }, {}, async (only) => {
      expect(outcome(await only.visitor({ algorithm: 'EdDSA' }).signUp())).toBe(
        '400 algorithm_unsupported',
      );
    }));
});
