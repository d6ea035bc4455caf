import { useApp, withApp } from '../../support/app.js';
import { DAY, HOUR, travel } from '../../support/clock.js';
import { outcome, tally, times } from '../../support/visitor.js';

const cookieOf = (response) => response.headers['set-cookie'][0].split('; ');
const copyOf = (visitor) =>
  Object.assign(visitor.elsewhere(), { token: visitor.token, cookies: new Map(visitor.cookies) });

describe('the built-in sessions', () => {
  const app = useApp();

  it('travel in a __Host- cookie by default, and not in the body', async () => {
    const response = await app.visitor().signUp();
    const [pair, ...attributes] = cookieOf(response);
    expect(pair).toMatch(/^__Host-passkey_session=pks_[\w-]{43}$/);
    expect(attributes.toSorted()).toEqual([
      'HttpOnly',
      expect.stringMatching(/^Max-Age=259\d{4}$/),
      'Path=/',
      'SameSite=Lax',
      'Secure',
    ]);
    expect(response.text).not.toContain('pks_');
  });

  it.each([
    [{ origin: 'http://localhost:3000' }, /^passkey_session=pks_(?!.*Secure)/],
    [
      { session: { cookie: { name: 'id', domain: 'example.com', sameSite: 'strict' } } },
      /^__Secure-id=.*Domain=example.com.*Secure; SameSite=Strict/,
    ],
  ])('shape their cookie by %j', (options: any, cookie) =>
    withApp(options, {}, async (other) => {
      const visitor = other.visitor(options.origin && { origin: options.origin });
      expect((await visitor.signUp()).headers['set-cookie'][0]).toMatch(cookie);
      expect(await visitor.isSignedIn()).toBe(true);
    }),
  );

  it('keep their cookie Secure when localhost is listed beside https', () =>
    withApp({ origin: ['https://example.com', 'http://localhost:3000'] }, {}, async (mixed) => {
      expect(cookieOf(await mixed.visitor().signUp())).toContain('Secure');
    }));

  it('ignore the cookie without its prefix, which a subdomain could plant', async () => {
    const [token] = (await app.member()).cookies.values();
    expect(outcome(await app.visitor().get('/notes', { cookie: `passkey_session=${token}` }))).toBe(
      '401 session_required',
    );
  });

  it.each([
    {},
    { authorization: 'Bearer pks_wrong' },
    { authorization: 'Bearer a.b.c' },
    { cookie: '__Host-passkey_session=%' },
  ])('refuse %j', async (headers) => {
    for (const path of ['/notes', 'session', 'credentials']) {
      expect(outcome(await app.visitor().get(path, headers))).toBe('401 session_required');
    }
  });

  it('end the session whose cookie a new sign-in replaces', async () => {
    const member = await app.member();
    const stolen = copyOf(member);
    await member.signIn();
    expect([await member.isSignedIn(), await stolen.isSignedIn()]).toEqual([true, false]);
  });

  describe.each(['cookie', 'token'])('delivered as a %s', (delivery) => {
    let member;
    beforeEach(async () => {
      member = app.visitor();
      await member.signUp({ finish: { delivery } });
    });

    it('use only that carrier', async () => {
      expect([member.cookies.size === 1, member.token !== undefined]).toEqual([
        delivery === 'cookie',
        delivery === 'token',
      ]);
      const { body, headers } = await member.get('session');
      expect(headers['cache-control']).toBe('no-store');
      expect(body).toEqual({
        user: member.user,
        session: {
          userId: member.user.id,
          tenant: 'default',
          method: 'registration',
          passkeyId: member.passkey.id,
          userVerified: true,
          authenticatedAt: expect.any(String),
          expiresAt: expect.any(String),
        },
      });
    });

    it('end at sign-out, on the server too, and leave other sessions alone', async () => {
      const [stolen, other] = [copyOf(member), member.elsewhere()];
      await other.signIn();
      expect(outcome(await member.delete('session'))).toBe('204');
      expect(member.cookies.size).toBe(0);
      expect(outcome(await stolen.get('/notes'))).toBe('401 session_required');
      expect(await other.isSignedIn()).toBe(true);
      expect(outcome(await member.delete('session'))).toBe('204');
    });

    it('get a new token at refresh, and keep their time of sign-in', async () => {
      const [old, before] = [copyOf(member), (await member.get('session')).body.session];
      travel(HOUR / 2);
      const { body } = await member.post('session/refresh');
      expect(body).toMatchObject({
        user: member.user,
        session: { authenticatedAt: before.authenticatedAt },
      });
      expect('token' in body.session).toBe(delivery === 'token');
      expect(Date.parse(body.session.expiresAt)).toBeGreaterThanOrEqual(
        Date.parse(before.expiresAt) + HOUR / 2,
      );
      expect((await member.get('session')).body.session.authenticatedAt).toBe(
        before.authenticatedAt,
      );
      expect(await old.isSignedIn()).toBe(false);
    });

    it('are refreshed by one of many requests at once', async () => {
      expect(await tally(times(8, () => copyOf(member).post('session/refresh')))).toEqual({
        200: 1,
        '401 session_required': 7,
      });
    });

    it('expire after 7 idle days', async () => {
      travel(7 * DAY);
      expect(outcome(await member.get('/notes'))).toBe('401 session_expired');
      expect(outcome(await member.post('session/refresh'))).toBe('401 session_expired');
    });

    it.each([
      ['use', () => member.get('/notes')],
      ['refreshing', () => member.post('session/refresh')],
    ])('live on with %s, for 30 days and no longer', async (_, act) => {
      for (const days of [6, 6, 6, 6, 5]) {
        travel(days * DAY);
        expect(outcome(await act())).toBe('200');
      }
      travel(DAY);
      expect(outcome(await act())).toBe('401 session_expired');
    });
  });
});
