import { ORIGIN, SECRET, useApp, withApp } from '../../support/app.js';
import { MINUTE, travel } from '../../support/clock.js';
import { newUsername, outcome } from '../../support/visitor.js';

describe('a ceremony', () => {
  const app = useApp();
  let member;
  beforeAll(async () => (member = await app.member()));

  it('writes nothing for a visitor who has proved nothing', async () => {
    const visitor = app.visitor();
    const before = app.queries.length;
    const writes = await app.writesOf(async () => {
      await visitor.answer('register', { username: newUsername() });
      await visitor.post('authenticate/challenge');
      await visitor.post('authenticate/challenge', { username: member.username });
      await visitor.post('enroll/challenge', { token: 'pkt_wrong' });
      await visitor.post('second-factor/challenge', { token: 'pkt_wrong' });
      await visitor.signIn();
      await visitor.signUp({ key: { rpId: 'evil.example' } });
      await visitor.get('/notes', { authorization: 'Bearer pks_wrong' });
      await visitor.delete('session', { authorization: 'Bearer pks_wrong' });
    });
    expect(app.queries.length).toBeGreaterThan(before);
    expect(writes).toEqual([]);
  });

  it('hides its state from the client', async () => {
    const { body } = await app.visitor().post('register/challenge', { username: 'grace' });
    expect(Buffer.from(body.ceremony, 'base64url').toString('latin1')).not.toMatch(
      /grace|example\.com|registration/,
    );
  });

  it('is refused if any part of it is changed', async () => {
    const { ceremony, credential } = await member.answer('authenticate');
    const flip = (at) =>
      ceremony.slice(0, at) + (ceremony[at] === 'A' ? 'B' : 'A') + ceremony.slice(at + 1);
    const changes = [
      flip(0),
      flip(60),
      flip(ceremony.length - 1),
      ceremony.slice(0, -4),
      `${ceremony}=`,
      'x',
      '☃',
    ];
    for (const changed of changes) {
      expect(outcome(await member.post('authenticate', { ceremony: changed, credential }))).toBe(
        '401 ceremony_invalid',
      );
    }
  });

  it('serves only the route that it was begun for', async () => {
    const { token } = await app.passkeys.createSecondFactor(member.user.id);
    const link = await app.passkeys.createEnrollment(member.user.id);
    const key = { credentialId: member.passkey.credentialId };
    const asserting = {
      authenticate: await member.answer('authenticate', { username: member.username }, key),
      reauthenticate: await member.answer('reauthenticate', {}, key),
      'second-factor': await member.answer('second-factor', { token }, key),
    };
    const creator = Object.assign(app.visitor(), { cookies: member.cookies });
    const creating = {
      register: await creator.answer('register', { username: newUsername() }),
      credentials: await creator.answer('credentials'),
      enroll: await creator.answer('enroll', { token: link.token }),
    };
    const all: Record<string, any> = { ...asserting, ...creating };
    for (const [begunAt, { ceremony, credential }] of Object.entries(all)) {
      for (const route of Object.keys(all).filter((other) => other !== begunAt)) {
        const isSameKind = route in asserting === begunAt in asserting;
        const { body } = await member.post(route, {
          ceremony,
          credential: isSameKind ? credential : all[route].credential,
        });
        expect([begunAt, route, body.errorCode]).toEqual([begunAt, route, 'ceremony_invalid']);
      }
    }
  });

  it('is `ceremony_invalid` at a route of the other kind, whatever the credential', async () => {
    const signIn = await member.answer('authenticate');
    const signUp = await app.visitor().answer('register', { username: newUsername() });
    expect(outcome(await member.post('register', signIn))).toBe('400 ceremony_invalid');
    expect(outcome(await member.post('authenticate', signUp))).toBe('401 ceremony_invalid');
  });

  it('expires', async () => {
    const [early, late] = [
      await member.answer('authenticate'),
      await member.answer('authenticate'),
    ];
    const signUp = await app.visitor().answer('register', { username: newUsername() });
    travel(4 * MINUTE);
    expect(outcome(await app.visitor().post('authenticate', early))).toBe('200');
    travel(MINUTE);
    expect(outcome(await app.visitor().post('authenticate', late))).toBe('401 ceremony_expired');
    expect(outcome(await app.visitor().post('register', signUp))).toBe('400 ceremony_expired');
  });

  it.each([
    ['an instance that has a newer secret too', { secret: ['n'.repeat(32), SECRET] }, '201'],
    ['an instance without its secret', { secret: 'n'.repeat(32) }, '400 ceremony_invalid'],
    [
      'another RP ID with the same secret',
      { origin: 'https://example.org' },
      '400 ceremony_invalid',
    ],
  ])('finished at %s gives %j', (_, options, expected) =>
    withApp(options, {}, async (other) => {
      const body = await app.visitor().answer('register', { username: newUsername() });
      expect(outcome(await other.visitor().post('register', body))).toBe(expected);
    }),
  );

  it('is sealed with the newest secret', () =>
    withApp({ secret: ['n'.repeat(32), SECRET] }, {}, async (rotated) => {
      const body = await rotated.visitor().answer('register', { username: newUsername() });
      expect(outcome(await app.visitor().post('register', body))).toBe('400 ceremony_invalid');
    }));

  it('never takes its relying party from the request', async () => {
    const visitor = app.visitor({
      headers: {
        host: 'evil.example',
        origin: 'https://evil.example',
        'x-forwarded-host': 'evil.example',
      },
    });
    expect((await visitor.post('authenticate/challenge')).body.publicKey.rpId).toBe('example.com');
  });

  it('passes on hints, extensions and authenticator selection, as values or functions', () => {
    const options = {
      registration: {
        authenticatorSelection: { residentKey: 'preferred' },
        hints: async ({ headers }) => [headers['x-hint']],
        extensions: {
          credentialProtectionPolicy: 'userVerificationRequired',
          largeBlob: { support: 'preferred' },
        },
      },
      authentication: () => ({
        hints: ['hybrid'],
        extensions: { prf: { eval: { first: Uint8Array.of(251, 255) } } },
      }),
    };
    return withApp(options, {}, async (custom) => {
      const visitor = custom.visitor({ origin: ORIGIN, headers: { 'x-hint': 'security-key' } });
      const creation = await visitor.post('register/challenge', {
        username: 'ada',
        attachment: 'cross-platform',
      });
      expect(creation.body.publicKey).toMatchObject({
        hints: ['security-key'],
        authenticatorSelection: {
          authenticatorAttachment: 'cross-platform',
          residentKey: 'preferred',
          requireResidentKey: false,
        },
        extensions: { credProps: true, ...options.registration.extensions },
      });
      expect((await visitor.post('authenticate/challenge')).body.publicKey).toMatchObject({
        hints: ['hybrid'],
        extensions: { prf: { eval: { first: '-_8' } } },
      });
    });
  });
});
