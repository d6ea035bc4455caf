import request from 'supertest';
import { ORIGIN, useApp, withApp } from '../../support/app.js';
import { newUsername, outcome } from '../../support/visitor.js';

const FOREIGN = [
  { origin: 'https://evil.example' },
  { origin: 'https://blog.example.com', 'sec-fetch-site': 'same-site' },
  { origin: 'null' },
  { 'sec-fetch-site': 'cross-site' },
  { 'sec-fetch-site': 'same-site' },
  { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' },
];

describe('a page on another origin', () => {
  const app = useApp();
  let member;
  beforeAll(async () => (member = await app.member()));

  it.each(FOREIGN)('cannot sign a browser in or up (%j)', async (headers) => {
    const victim = app.visitor({ headers });
    expect(outcome(await victim.post('authenticate', await member.answer('authenticate')))).toBe(
      '401 origin_not_allowed',
    );
    const signUp = await app.visitor().answer('register', { username: newUsername() });
    expect(outcome(await victim.post('register', signUp))).toBe('400 origin_not_allowed');
    expect(victim.cookies.size).toBe(0);
  });

  it.each(FOREIGN)('cannot act with its cookie (%j)', async (headers) => {
    for (const response of [
      await member.post('/notes', {}, headers),
      await member.post('session/refresh', {}, headers),
      await member.patch(`credentials/${member.passkey.id}`, { name: 'x' }, headers),
      await member.delete('session', headers),
    ]) {
      expect(outcome(response)).toBe('403 origin_not_allowed');
    }
    expect(await member.isSignedIn()).toBe(true);
  });

  it('cannot post a form with its cookie', async () => {
    const response = await member.post('/notes', 'a=1', {
      'content-type': 'application/x-www-form-urlencoded',
      origin: 'https://evil.example',
    });
    expect(outcome(response)).toBe('403 origin_not_allowed');
  });

  it.each([
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' }, '200'],
    [{ 'sec-fetch-site': 'same-site', 'sec-fetch-mode': 'no-cors' }, '200'],
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'no-cors' }, '403 origin_not_allowed'],
    [
      { 'sec-fetch-site': 'same-site', origin: 'https://blog.example.com' },
      '403 origin_not_allowed',
    ],
  ])('may link to a guarded page, but not read it (%j)', async (headers, expected) => {
    expect(outcome(await member.get('/notes', headers))).toBe(expected);
  });

  it.each([
    { origin: ORIGIN },
    { origin: 'https://api.example.com', 'sec-fetch-site': 'same-origin' },
    { 'sec-fetch-site': 'none' },
  ])('is told from our own (%j)', async (headers) =>
    expect(outcome(await member.post('/notes', {}, headers))).toBe('201'),
  );

  it('may use a bearer token that it was given', async () => {
    const client = member.elsewhere();
    await client.signIn({ finish: { delivery: 'token' } });
    expect(outcome(await client.post('/notes', {}, FOREIGN[0]))).toBe('201');
  });

  it('gets no CORS permission', async () => {
    for (const method of ['options', 'post']) {
      const { headers } = await request(app.url)
        [method]('/passkeys/authenticate/challenge')
        .set(FOREIGN[0]);
      expect(headers['access-control-allow-origin']).toBeUndefined();
    }
  });
});

describe('configured origins', () => {
  it.each(['https://Example.com/', 'https://example.com:443'])(
    'read %s as https://example.com',
    (origin) =>
      withApp({ origin }, {}, async (app) =>
        expect(outcome(await app.visitor({ headers: { origin: ORIGIN } }).signUp())).toBe('201'),
      ),
  );

  it('let a page on app. use an API on api. behind a TLS proxy', () =>
    withApp({ origin: 'https://app.example.com', rpId: 'example.com' }, {}, async (app) => {
      const origin = 'https://app.example.com';
      const allowed = {
        'access-control-allow-origin': origin,
        'access-control-allow-credentials': 'true',
        vary: 'Origin',
      };
      const visitor = app.visitor({
        origin,
        headers: { origin, host: 'api.example.com', 'sec-fetch-site': 'same-site' },
      });
      const preflight = await visitor.send('options', 'credentials/abc', undefined, {
        'access-control-request-headers': 'content-type',
      });
      expect(preflight.status).toBe(204);
      expect(preflight.headers).toMatchObject({
        ...allowed,
        'access-control-allow-headers': 'content-type',
        'access-control-allow-methods': expect.stringContaining('PATCH'),
      });
      expect((await visitor.get('session')).headers).toMatchObject(allowed);
      expect((await visitor.signUp()).headers).toMatchObject({
        ...allowed,
        'set-cookie': [expect.stringMatching(/^__Host-.*Secure/)],
      });
      expect(outcome(await visitor.post('/notes'))).toBe('201');
    }));

  it('compare an app origin as a string', () =>
    withApp({ origin: [ORIGIN, 'android:apk-key-hash:AbC_d'] }, {}, async (app) => {
      const member = await app.member({ origin: 'android:apk-key-hash:AbC_d' });
      expect(outcome(await member.signIn())).toBe('200');
      expect(outcome(await member.signIn({ key: { origin: 'android:apk-key-hash:abc_d' } }))).toBe(
        '401 origin_not_allowed',
      );
    }));
});

describe('with topOrigins', () => {
  const app = useApp({ topOrigins: ['https://Shop.example/'] });

  it.each([
    [{ crossOrigin: true, topOrigin: 'https://shop.example' }, undefined],
    [{ crossOrigin: true }, undefined],
    [{ crossOrigin: true, topOrigin: 'https://evil.example' }, 'origin_not_allowed'],
    [{ crossOrigin: false, topOrigin: 'https://shop.example' }, 'origin_not_allowed'],
  ])('a frame with %j gets the error %s', async (clientData, errorCode) => {
    const key = { clientData };
    expect((await app.visitor().signUp({ key })).body.errorCode).toBe(errorCode);
    expect((await (await app.member()).signIn({ key })).body.errorCode).toBe(errorCode);
  });
});
