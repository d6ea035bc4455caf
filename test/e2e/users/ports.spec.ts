import { Injectable, Module, Scope } from '@nestjs/common';
import { PasskeyService } from 'nestjs-passkeys';
import { startApp, useApp, withApp } from '../../support/app.js';
import { MINUTE, travel } from '../../support/clock.js';
import { ownApp } from '../../support/own-app.js';
import { newUsername, outcome } from '../../support/visitor.js';

describe.each(['increment', 'uuid'] as const)("an app's own users (%s ids) and JWTs", (ids) => {
  const own = ownApp(ids);
  const app = useApp(own.options, own.extra);
  const countMembers = () => app.manager.count(own.Member);

  it('let a password user add a passkey and sign in with it, and never show their entity', async () => {
    const user = await own.passwordUser(app);
    const { passkey } = (await user.addPasskey()).body;
    const browser = user.elsewhere();
    const response = await browser.signIn();
    expect(response.body).toMatchObject({
      accessToken: expect.any(String),
      passkey: { id: passkey.id },
    });
    expect(response.body.user).toEqual({
      id: user.user.id,
      username: user.username,
      displayName: user.username,
    });
    expect(response.text + (await browser.get('session')).text).not.toContain('scrypt');
    expect(response.headers['set-cookie']).toBeUndefined();
    expect((await browser.get('/notes')).body.user.passwordHash).toBe('scrypt$hash');
    expect(own.calls.start.at(-1)).toMatchObject({
      user: { email: user.username },
      userId: user.user.id,
      tenant: 'default',
      passkey: { id: passkey.id },
      method: 'passkey',
      userVerified: true,
      delivery: 'cookie',
    });
    expect([await app.rows('passkey_user'), await app.rows('passkey_session')]).toEqual([[], []]);
  });

  it('sign up through create(), and keep what the client sent as context from the sessions port', async () => {
    const visitor = app.visitor();
    expect(outcome(await visitor.signUp({ begin: { context: { admin: true } } }))).toBe('201');
    expect(own.calls.start.at(-1).context).toBeUndefined();
    expect(
      outcome(
        await visitor.elsewhere().signIn({ begin: { username: visitor.username.toUpperCase() } }),
      ),
    ).toBe('200');
  });

  it('offer no keys to a spelling that only a loose collation matches, and do to an alias', async () => {
    const { username, passkey } = await app.member();
    const offered = async (typed) =>
      (await app.visitor().post('authenticate/challenge', { username: typed })).text.includes(
        passkey.credentialId,
      );
    const findByUsername = jest.spyOn(own.options.users.prototype, 'findByUsername');
    findByUsername.mockImplementation(() => app.manager.findOneBy(own.Member, { email: username }));
    const results = [
      await offered(username.replace('u', 'ü')),
      await offered(username.replace('s', 'ß')),
      await offered('an-alias'),
    ];
    findByUsername.mockRestore();
    expect(results).toEqual([false, false, true]);
  });

  it('roll the user back when create() refuses or the passkey cannot be stored', async () => {
    const existing = await app.member();
    const before = [await countMembers(), await app.dump()];
    const signUp = async (context, key?) =>
      outcome(await app.visitor().signUp({ begin: { context }, key }));
    expect(await signUp({ invitation: 'wrong' })).toBe('403');
    expect(await signUp({ email: existing.username })).toBe('409 username_taken');
    expect(await signUp({ existingId: existing.user.id })).toBe('409 username_taken');
    expect(app.logs.filter((line) => line.includes('Never reuse an id'))).toHaveLength(1);
    expect(await signUp({}, { credentialId: existing.passkey.credentialId })).toBe(
      '409 credential_exists',
    );
    expect([await countMembers(), await app.dump()]).toEqual(before);
  });

  it('ask again at the finish whether the username is free', async () => {
    const username = newUsername();
    const body = await app
      .visitor()
      .answer('register', { username, context: { email: newUsername() } });
    await own.passwordUser(app, { email: username });
    expect(outcome(await app.visitor().post('register', body))).toBe('409 username_taken');
  });

  it('store a sign-up that may not sign in yet, and start no session', async () => {
    const visitor = app.visitor();
    const { status, body } = await visitor.signUp({ begin: { context: { state: 'unconfirmed' } } });
    expect([status, Object.keys(body)]).toEqual([201, ['user', 'passkey']]);
    expect(outcome(await visitor.signIn())).toBe('401 sign_in_denied');
    await own.update(app, visitor, { state: 'active' });
    expect(outcome(await visitor.signIn())).toBe('200');
  });

  it('refuse a barred user on every way in and at the guard, before anything is written', async () => {
    const member = await app.member();
    const secondFactor = await app.passkeys.createSecondFactor(member.user.id);
    const link = await app.passkeys.createEnrollment(member.user.id);
    const enrollment = await app.visitor().answer('enroll', link);
    await own.update(app, member, { state: 'barred' });
    const before = await app.dump();
    expect(outcome(await member.signIn())).toBe('401 sign_in_denied');
    expect(outcome(await member.secondFactor(secondFactor.token))).toBe('401 sign_in_denied');
    expect(outcome(await member.post('enroll', enrollment))).toBe('401 sign_in_denied');
    expect(outcome(await member.get('/notes'))).toBe('403 sign_in_denied');
    await expect(app.passkeys.createSecondFactor(member.user.id)).rejects.toMatchObject({
      errorCode: 'sign_in_denied',
    });
    expect(own.calls.canSignIn.slice(-5, -1)).toEqual([
      'passkey',
      'second-factor',
      'enrollment',
      'registration',
    ]);
    expect(await app.dump()).toEqual(before);
  });

  it('refuse a user whom the app has deleted', async () => {
    const member = await app.member();
    await app.manager.delete(own.Member, { id: member.user.id });
    expect([outcome(await member.get('/notes')), outcome(await member.signIn())]).toEqual([
      '401 session_required',
      '401 sign_in_denied',
    ]);
  });

  it('let a user with a password delete their last passkey', async () => {
    const user = await own.passwordUser(app);
    const { passkey } = (await user.addPasskey()).body;
    expect(outcome(await user.delete(`credentials/${passkey.id}`))).toBe('204');
    travel(5 * MINUTE);
    expect(outcome(await user.post('credentials/challenge'))).toBe('403 reauthentication_required');
    expect(outcome(await user.post('reauthenticate/challenge'))).toBe('404 passkey_not_found');
  });

  it('refuse a JWT from before endSessions(), and accept one from right after', async () => {
    const user = await own.passwordUser(app);
    await user.addPasskey();
    const session = { userId: user.user.id, authenticatedAt: new Date(Date.now() - 1) };
    expect(await app.passkeys.isSessionRevoked(session)).toBe(false);
    await app.passkeys.endSessions(user.user.id);
    expect(own.calls.endAll.at(-1)).toEqual({ userId: user.user.id, tenant: 'default' });
    expect(await app.passkeys.isSessionRevoked(session)).toBe(true);
    expect(outcome(await user.get('/notes'))).toBe('401 session_expired');
    await user.signIn();
    expect(await user.isSignedIn()).toBe(true);
  });

  it('accept a JWT that the app issues as soon as endSessions() is done', async () => {
    const user = await own.passwordUser(app);
    await app.passkeys.endSessions(user.user.id);
    user.token = own.sign({ sub: user.user.id });
    expect(await user.isSignedIn()).toBe(true);
  });

  it('refuse the other JWTs of a deleted passkey', async () => {
    const member = await app.member();
    const other = member.elsewhere();
    travel(MINUTE);
    await other.signIn();
    await member.addPasskey();
    await member.delete(`credentials/${member.passkey.id}`);
    expect(own.calls.endAll.at(-1)).toMatchObject({
      passkeyId: member.passkey.id,
      except: { method: 'registration' },
    });
    expect([await member.isSignedIn(), await other.isSignedIn()]).toEqual([true, false]);
  });

  it('refuse a foreign page when the session is in a cookie', async () => {
    const cookie = `jwt=${(await own.passwordUser(app)).token}`;
    expect(outcome(await app.visitor().post('/notes', {}, { cookie }))).toBe('201');
    expect(
      outcome(await app.visitor().post('/notes', {}, { cookie, origin: 'https://evil.example' })),
    ).toBe('403 origin_not_allowed');
  });

  it("serve PasskeyService's calls", async () => {
    const user = await own.passwordUser(app);
    const { id } = user.user;
    await app.passkeys.deletePasskey(id, (await user.addPasskey()).body.passkey.id);
    expect(
      await app.passkeys.isSessionRevoked({ userId: id, authenticatedAt: new Date(NaN) }),
    ).toBe(true);
    await expect(app.passkeys.renameUser(id, { username: 'ada' })).rejects.toThrow(
      'call userRenamed()',
    );
    await expect(
      app.passkeys.createUser({ username: user.username, context: { email: newUsername() } }),
    ).rejects.toMatchObject({ errorCode: 'username_taken' });
    await app.passkeys.removeUser(id);
    expect(own.calls.endAll.at(-1)).toEqual({ userId: id, tenant: 'default' });
  });

  it('have no refresh unless the port has', async () => {
    expect(outcome(await (await app.member()).post('session/refresh'))).toBe('404 flow_disabled');
  });
});

describe('a port with a mistake', () => {
  const own = ownApp();
  const app = useApp(own.options, own.extra);

  it.each([
    ['no user id', () => ({ sub: undefined }), 'userId'],
    ['a time in the wrong unit', () => ({ iat: Date.now() }), 'authenticatedAt'],
    ['an id that only parses as a user’s', (id) => ({ sub: `${id}x` }), ''],
  ])('lets nobody in for %s', async (_, claims, logged) => {
    const user = await own.passwordUser(app);
    user.token = own.sign({ sub: user.user.id, ...claims(user.user.id) });
    expect(outcome(await user.get('/notes'))).toBe('401 session_required');
    expect(app.logs.join()).toContain(logged);
  });

  it.each([{ username: 'ada' }, { id: 1 }])(
    'lets nobody in for a user described as %j',
    async (described) => {
      const user = await own.passwordUser(app);
      const describeUser = jest
        .spyOn(own.options.users.prototype, 'describe')
        .mockReturnValue(described as never);
      const { status } = await user.get('/notes').finally(() => describeUser.mockRestore());
      expect([status, app.logs.at(-1)]).toEqual([500, expect.stringContaining('must describe()')]);
    },
  );

  it('stops the boot if it is request-scoped or lacks a method', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Scoped extends own.options.sessions {}
    await expect(startApp({ sessions: Scoped })).rejects.toThrow('`sessions` must be a singleton');
    await expect(startApp({ users: class {} })).rejects.toThrow(
      '`users` must implement findById()',
    );
  });
});

describe('a users port', () => {
  it('without create() has no public sign-up', () => {
    const own = ownApp();
    delete own.options.users.prototype.create;
    return withApp(own.options, own.extra, async (app) => {
      await expect(app.passkeys.createUser({ username: 'ada' })).rejects.toThrow('has no create()');
      for (const route of ['register/challenge', 'register']) {
        expect(outcome(await app.visitor().post(route, { username: 'ada' }))).toBe(
          '404 flow_disabled',
        );
      }
    });
  });

  it('may depend on a service that depends on PasskeyService', () => {
    const own = ownApp();
    @Injectable()
    class AccountsService {
      constructor(readonly passkeys: PasskeyService) {}
    }
    @Module({ providers: [AccountsService], exports: [AccountsService] })
    class AccountsModule {}
    @Injectable()
    class Users extends own.options.users {
      constructor(readonly accounts: AccountsService) {
        super();
      }
    }
    return withApp({ users: Users, imports: [AccountsModule] }, own.extra, async (app) => {
      expect(await (await app.member()).isSignedIn()).toBe(true);
    });
  });
});
