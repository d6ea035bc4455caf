import { generateKeyPairSync, randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { AddressInfo } from 'node:net';
import { JwtService } from '@nestjs/jwt';
import { PasskeyUsers } from 'nestjs-passkeys';
import { checkIntegration } from 'nestjs-passkeys/testing';
import request from 'supertest';
import { useApp, withApp } from '../support/app.js';
import { HOUR, travel } from '../support/clock.js';
import { outcome } from '../support/visitor.js';
import { loadBlocks } from './code-blocks.js';

// This is the real jose. It is ESM only, so it is turned into the CommonJS that jest can load.
jest.mock('jose', () => {
  const options = {
    stdin: { contents: "export * from 'jose'", resolveDir: __dirname },
    bundle: true,
    format: 'cjs',
    write: false,
  };
  const jose = { exports: {} };
  new Function('module', require('esbuild').buildSync(options).outputFiles[0].text)(jose);
  return jose.exports;
});

const { ProviderSessions } = loadBlocks('docs/guides/own-sessions.md')('provider.sessions.ts');

const newKeys = () => generateKeyPairSync('ec', { namedCurve: 'P-256' });
const keys = newKeys();
let isProviderUp = true;

const provider = createServer((request, response) => {
  const jwk = { ...keys.publicKey.export({ format: 'jwk' }), kid: 'current', alg: 'ES256' };
  const isServed = isProviderUp && request.url === '/auth/v1/.well-known/jwks.json';
  response.writeHead(isServed ? 200 : 502).end(isServed ? JSON.stringify({ keys: [jwk] }) : '');
});

beforeAll(async () => {
  await once(provider.listen(0, '127.0.0.1'), 'listening');
  process.env.SUPABASE_URL = `http://127.0.0.1:${(provider.address() as AddressInfo).port}`;
  process.env.API_TOKEN_KEY = randomBytes(32).toString('base64');
});
afterAll(() => provider.close().closeAllConnections());

const secondsAgo = (seconds) => Math.floor(Date.now() / 1000) - seconds;

/** An access token as the provider would issue it now. */
function providerToken(claims = {}, signing = {}) {
  const usual = {
    iss: `${process.env.SUPABASE_URL}/auth/v1`,
    aud: 'authenticated',
    sub: randomUUID(),
    exp: secondsAgo(-3600),
    role: 'authenticated',
    aal: 'aal1',
    session_id: randomUUID(),
    is_anonymous: false,
    amr: [{ method: 'password', timestamp: secondsAgo(2) }],
  };
  const options = { privateKey: keys.privateKey, algorithm: 'ES256', keyid: 'current', ...signing };
  return new JwtService().sign({ ...usual, ...claims }, options as object);
}

/** Every id has a profile. */
class Profiles extends PasskeyUsers<{ id: string }> {
  findById = async (id) => ({ id });
  findByUsername = async (name) => ({ id: name.split('@')[0] });
  describe = ({ id }) => ({ id, username: `${id}@example.com` });
}

describe('the identity provider recipe', () => {
  const ports = { users: Profiles, sessions: ProviderSessions };
  const app = useApp(ports);
  const holderOf = (token, at = app) => Object.assign(at.visitor(), { token });

  it("adds a passkey with the provider's token, and signs in to a token of the app's own", async () => {
    const sub = randomUUID();
    const visitor = holderOf(providerToken({ sub }));
    const { passkey } = (await visitor.addPasskey()).body;
    const browser = visitor.elsewhere();
    await browser.signIn();
    expect((await browser.get('/notes')).body.session).toMatchObject({
      userId: sub,
      method: 'passkey',
      passkeyId: passkey.id,
    });
    expect(new JwtService().decode(browser.token).exp).toBeLessThanOrEqual(secondsAgo(-3600));
  });

  it('takes neither a refresh nor a later factor for a recent sign-in', async () => {
    const amr = [
      { method: 'token_refresh', timestamp: secondsAgo(0) },
      { method: 'totp', timestamp: secondsAgo(0) },
      { method: 'password', timestamp: secondsAgo(3600) },
    ];
    const visitor = holderOf(providerToken({ amr }));
    expect(await visitor.isSignedIn()).toBe(true);
    expect(outcome(await visitor.post('credentials/challenge'))).toBe(
      '403 reauthentication_required',
    );
  });

  it('passes checkIntegration, in an app that mirrors what happens at the provider', async () => {
    const logIn = (sub, sessionId = randomUUID(), timestamp = secondsAgo(0)) => {
      const claims = { sub, session_id: sessionId, amr: [{ method: 'password', timestamp }] };
      return { status: 200, body: { access_token: providerToken(claims), sessionId, timestamp } };
    };
    const claimsOf = ({ body }) => new JwtService().decode(body.access_token ?? body.accessToken);
    const warn = jest.spyOn(console, 'warn').mockImplementation();
    const { notChecked } = await checkIntegration(app.nest, {
      createUser: async () => undefined,
      logIn: async ({ username }) => logIn(username),
      callGuardedRoute: ({ headers }) => request(app.url).get('/notes').set(headers),
      // The provider hears of no revocation, and knows no token of a passkey's.
      refresh: async ({ id, body }: any) =>
        body.sessionId ? logIn(id, body.sessionId, body.timestamp) : { status: 400 },
      logOut: (session) => app.passkeys.signedOut(session.id, claimsOf(session).session_id),
      changePassword: ({ id }) => app.passkeys.passwordChanged(id),
      resetPassword: ({ id }) => app.passkeys.passwordReset(id),
      deleteUser: ({ id }) => app.passkeys.removeUser(id),
    }).finally(() => warn.mockRestore());
    expect(notChecked).toEqual([expect.stringContaining('signUpUnconfirmed')]);
  });

  it('keeps an ended session ended when the provider refreshes its token', async () => {
    const session = { sub: randomUUID(), amr: [{ method: 'password', timestamp: secondsAgo(60) }] };
    await app.passkeys.endSessions(session.sub);
    travel(HOUR);
    expect(outcome(await holderOf(providerToken(session)).get('/notes'))).toBe(
      '401 session_expired',
    );
  });

  it.each([
    ['is no JWT', () => 'not-a-jwt'],
    ['has expired', () => providerToken({ exp: secondsAgo(1) })],
    ['is from another project', () => providerToken({ iss: `${process.env.SUPABASE_URL}/other` })],
    ['is for another audience', () => providerToken({ aud: 'anon' })],
    ['is of an anonymous user', () => providerToken({ is_anonymous: true })],
    ['has no amr', () => providerToken({ amr: undefined })],
    ['has an amr with no times', () => providerToken({ amr: ['password'] })],
    [
      'tells only of a refresh',
      () => providerToken({ amr: [{ method: 'token_refresh', timestamp: secondsAgo(0) }] }),
    ],
    ['is signed by another key', () => providerToken({}, { privateKey: newKeys().privateKey })],
    ['names an unknown key', () => providerToken({}, { keyid: 'unknown' })],
    [
      'is signed with a guessed secret',
      () => providerToken({}, { algorithm: 'HS256', secret: 'a guess' }),
    ],
  ])('refuses a token that %s', async (_, token) => {
    expect(outcome(await holderOf(token()).get('/notes'))).toBe('401 session_required');
  });

  it("answers 503 while the provider's keys cannot be fetched", () =>
    withApp(ports, {}, async (fresh) => {
      const visitor = holderOf(providerToken(), fresh);
      isProviderUp = false;
      const during = await visitor.get('/notes').finally(() => (isProviderUp = true));
      expect(outcome(during)).toBe('503 store_unavailable');
      expect(await visitor.isSignedIn()).toBe(true);
    }));

  it('reauthenticates with a passkey where passkey sign-in is off', () =>
    withApp({ ...ports, controllers: { authentication: false } }, {}, async (stepUpOnly) => {
      const visitor = holderOf(providerToken(), stepUpOnly);
      await visitor.addPasskey();
      expect(outcome(await visitor.post('authenticate/challenge'))).toBe('404');
      travel(HOUR / 2);
      const headers = await visitor.reauthenticate();
      expect(outcome(await visitor.addPasskey({ headers }))).toBe('201');
    }));
});
