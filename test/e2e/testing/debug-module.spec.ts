import { APP_GUARD } from '@nestjs/core';
import { PasskeyAuthGuard, PasskeyUsers } from 'nestjs-passkeys';
import { PasskeyDebugModule } from 'nestjs-passkeys/testing';
import { startApp, useApp, withApp } from '../../support/app.js';
import { openApiOf } from '../../support/openapi.js';
import { outcome, tally, times } from '../../support/visitor.js';

const debug = (usernames: any = /sim-\d+|tester/gm) => ({
  imports: [PasskeyDebugModule.register({ usernames })],
});

describe('PasskeyDebugModule', () => {
  const app = useApp(
    {},
    { ...debug(), providers: [{ provide: APP_GUARD, useClass: PasskeyAuthGuard }] },
  );
  afterEach(() => void (process.env.NODE_ENV = 'test'));

  it('warns at boot', () => {
    expect(app.logs).toEqual([expect.stringContaining('PasskeyDebugModule is on')]);
  });

  it('signs up and signs in through the real ceremonies, as its OpenAPI entries say', async () => {
    const api = openApiOf(app.nest);
    const sent = { username: 'sim-1', delivery: 'token' };
    const outcomes = [];
    for (const path of ['debug/register', 'debug/authenticate']) {
      const simulator = app.visitor();
      const response = await simulator.post(path, sent);
      expect(api.check('post', path, sent, response).faults).toEqual([]);
      expect(await simulator.isSignedIn()).toBe(true);
      outcomes.push(outcome(response));
    }
    expect(outcomes).toEqual(['201', '200']);
    expect(app.events.map(({ name }) => name)).toEqual([
      'passkey.registered',
      'passkey.authenticated',
    ]);
  });

  it('gives a user with no key that it holds one new key, however often they sign in', async () => {
    const { id } = await app.passkeys.createUser({ username: 'sim-2' });
    const signIn = () => app.visitor().post('debug/authenticate', { username: 'sim-2' });
    expect(await tally(times(25, signIn))).toEqual({ 200: 25 });
    expect(await app.passkeys.listPasskeys(id)).toHaveLength(1);
  });

  it.each(['ada', 'sim-3@example.com', 'xsim-3', 'a tester', 'tester2'])(
    'refuses %j, which the pattern does not match as a whole',
    async (username) => {
      const post = async (path) => outcome(await app.visitor().post(path, { username }));
      expect(await post('debug/register')).toBe('401 sign_in_denied');
      const { id } = await app.passkeys.createUser({ username });
      expect(await post('debug/authenticate')).toBe('401 sign_in_denied');
      expect(await app.passkeys.listPasskeys(id)).toEqual([]);
    },
  );

  it('answers bad input, an unknown user and a taken name with their codes', async () => {
    const post = async (path, body) => outcome(await app.visitor().post(`debug/${path}`, body));
    expect(await post('register', { username: ['sim-4'] })).toBe('400 invalid_request');
    expect(await post('authenticate', { username: 'sim-4' })).toBe('404 user_not_found');
    await post('register', { username: 'sim-4' });
    expect(await post('register', { username: 'sim-4' })).toBe('409 username_taken');
  });

  it('does not let a page of another origin sign a browser in', async () => {
    await app.visitor().post('debug/register', { username: 'sim-5' });
    const browser = app.visitor({ headers: { origin: 'https://other.example' } });
    const { body } = await browser.post('debug/authenticate', { username: 'sim-5' });
    expect(body.errorCode).toBe('origin_not_allowed');
    expect(browser.cookies.size).toBe(0);
  });

  it('refuses a matching alias of a user who does not match', () => {
    const admin = { id: 1, username: 'admin' };
    class Users extends PasskeyUsers {
      findById = async () => admin;
      findByUsername = async () => admin;
      describe = (user) => user;
    }
    return withApp({ users: Users, isGlobal: false }, debug(), async (own) => {
      const response = await own.visitor().post('debug/authenticate', { username: 'sim-1' });
      expect(outcome(response)).toBe('401 sign_in_denied');
    });
  });

  it.each(['production', 'staging', '', undefined])('stops the boot with NODE_ENV %j', (value) => {
    if (value === undefined) delete process.env.NODE_ENV;
    else process.env.NODE_ENV = value;
    return expect(startApp({}, debug())).rejects.toThrow("'development' or 'test'");
  });

  it('boots in development', () => {
    process.env.NODE_ENV = 'development';
    return withApp({}, debug(), async (own) => {
      expect(outcome(await own.visitor().post('debug/register', { username: 'tester' }))).toBe(
        '201',
      );
    });
  });

  it.each([null, 'sim-.*'])('stops the boot when the pattern is %j', (usernames) =>
    expect(startApp({}, debug(usernames))).rejects.toThrow('must be a regular expression'),
  );
});
