import { Controller, Post, Req, Res, UseGuards, VersioningType } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import expressSession from 'express-session';
import {
  PasskeyAuthenticationService,
  PasskeyModule,
  PasskeySessions,
  PasskeySignInGuard,
  PasskeyUsers,
} from 'nestjs-passkeys';
import { signInAs } from 'nestjs-passkeys/testing';
import request from 'supertest';
import { ORIGIN, SECRET, useApp, withApp } from '../../support/app.js';
import { newUsername, outcome, times } from '../../support/visitor.js';

const notes = (app, headers) => request(app.url).get('/notes').set(headers);

/** Sessions of an app's own: a JWT, sent by `deliver` and found again by `tokenOf`. */
function jwtSessions(deliver, tokenOf) {
  const jwt = new JwtService({ secret: SECRET });
  return class extends PasskeySessions {
    async start({ userId }, { response }) {
      return deliver(jwt.sign({ sub: userId }), response);
    }
    async read({ headers }) {
      const claims = await jwt.verifyAsync(tokenOf(headers)).catch(() => null);
      return claims && { userId: claims.sub, authenticatedAt: new Date(claims.iat * 1000) };
    }
  };
}

describe('signInAs', () => {
  const app = useApp({ maxPasskeysPerUser: 2 });

  it('creates the user, and gives a cookie that opens a guarded route', async () => {
    const { headers, user } = await signInAs(app.nest, { username: 'ada', displayName: 'Ada L.' });
    expect(Object.keys(headers)).toEqual(['cookie']);
    expect(user).toMatchObject({ username: 'ada', displayName: 'Ada L.' });
    expect((await notes(app, headers)).body).toMatchObject({
      user,
      session: { method: 'passkey', userVerified: true },
    });
  });

  it('gives a bearer token on request', async () => {
    const { headers } = await signInAs(app.nest, newUsername(), { delivery: 'token' });
    expect(Object.keys(headers)).toEqual(['authorization']);
    expect(outcome(await notes(app, headers))).toBe('200');
  });

  it('makes one user and one key for 25 calls at once, each with a session of its own', async () => {
    const username = newUsername();
    const all = await Promise.all(times(25, () => signInAs(app.nest, username)));
    expect(new Set(all.map(({ headers }) => headers.cookie)).size).toBe(25);
    expect(await app.passkeys.listPasskeys(all[0].user.id)).toHaveLength(1);
    expect(outcome(await notes(app, all[0].headers))).toBe('200');
  });

  it('signs in by id a user who has no room for a key, and leaves their keys alone', async () => {
    const grace = await app.member();
    await grace.addPasskey();
    const { headers } = await signInAs(app.nest, { id: grace.user.id });
    expect((await notes(app, headers)).body.user).toEqual(grace.user);
    expect(await app.passkeys.listPasskeys(grace.user.id)).toHaveLength(3);
  });

  it('goes on after a test has deleted its key or its user', async () => {
    const { user } = await signInAs(app.nest, 'deleted');
    const [{ id }] = await app.passkeys.listPasskeys(user.id);
    await app.passkeys.deletePasskey(user.id, id, { force: true });
    expect(outcome(await notes(app, (await signInAs(app.nest, 'deleted')).headers))).toBe('200');
    await app.passkeys.removeUser(user.id);
    expect(outcome(await notes(app, (await signInAs(app.nest, 'deleted')).headers))).toBe('200');
  });

  it('keeps the newest 8 of its keys when many runs share a database', async () => {
    const grace = await app.member();
    // Another object for the same app holds no keys, as in a new process.
    const newRun = () => new Proxy(app.nest, {});
    const runs = [];
    for (let run = 0; run < 22; run++) runs.push(await signInAs(newRun(), grace.username));
    const stored = await app.passkeys.listPasskeys(grace.user.id);
    expect(stored).toHaveLength(9);
    expect(stored[0].id).toBe(grace.passkey.id);
    expect(outcome(await notes(app, runs.at(-2).headers))).toBe('200');
  });

  it('hands over the authenticator, which can reauthenticate', async () => {
    const { headers, authenticator } = await signInAs(app.nest, newUsername());
    const visitor = Object.assign(app.visitor({ headers }), { authenticator });
    expect(outcome(await visitor.ceremony('reauthenticate'))).toBe('200');
  });

  it('refuses an id that no user has', async () => {
    await expect(signInAs(app.nest, { id: 404 })).rejects.toThrow('There is no such user');
  });

  it.each([
    [
      'a JWT in a wrapped answer',
      jwtSessions(
        (jwt) => ({ data: { access_token: jwt } }),
        (sent) => sent.authorization?.slice(7),
      ),
    ],
    [
      'a JWT in a cookie',
      jwtSessions(
        (jwt, response) =>
          void response.header('Set-Cookie', ['old=; Max-Age=0', `jwt=${jwt}; Path=/`]),
        (sent) => sent.cookie?.slice(4),
      ),
    ],
  ])("works with an app's own sessions: %s", (_, sessions) =>
    withApp({ sessions }, {}, async (own) => {
      const { headers, user } = await signInAs(own.nest, 'ada');
      expect((await notes(own, headers)).body.user).toEqual(user);
    }),
  );

  it('asks for `headersOf` when it finds no token, and then uses it', () => {
    const sessions = jwtSessions(
      (pass) => ({ pass }),
      (sent) => sent['x-pass'],
    );
    return withApp({ sessions }, {}, async (own) => {
      await expect(signInAs(own.nest, 'ada')).rejects.toThrow('Pass `headersOf`');
      const headersOf = ({ pass }) => ({ 'x-pass': pass });
      const { headers } = await signInAs(own.nest, 'ada', { headersOf });
      expect(outcome(await notes(own, headers))).toBe('200');
    });
  });

  it("neither changes nor lets in an app's own user whom the app refuses", () => {
    const rows = [
      { id: 1, username: 'ada', isConfirmed: true },
      { id: 2, username: 'bob', isConfirmed: false },
    ];
    class Users extends PasskeyUsers {
      findById = async (id) => rows.find((row) => row.id === Number(id));
      findByUsername = async (name) => rows.find((row) => row.username === name);
      describe = (row) => row;
      canSignIn = (row) => row.isConfirmed;
      enrolled = (row) => void (row.isConfirmed = true);
    }
    return withApp({ users: Users }, {}, async (own) => {
      const { headers } = await signInAs(own.nest, rows[0]);
      expect((await notes(own, headers)).body.user).toEqual(rows[0]);
      await expect(signInAs(own.nest, 'bob')).rejects.toThrow(/401.*sign_in_denied/);
      await expect(signInAs(own.nest, 'eve')).rejects.toThrow('Store the user first');
    });
  });

  it('signs in at the tenant that the host names, and at no other', () => {
    const relyingParty = ({ hostname }) => ({ tenant: hostname, origin: `https://${hostname}` });
    return withApp({ relyingParty }, {}, async (own) => {
      const { headers } = await signInAs(own.nest, 'ada', { headers: { host: 'a.example.com' } });
      expect((await notes(own, headers)).body.session.tenant).toBe('a.example.com');
      expect((await notes(own, { ...headers, host: 'b.example.com' })).status).toBe(401);
    });
  });

  it.each([
    [{ usages: ['second-factor'] }, 'second-factor'],
    [{ algorithms: [-8], path: 'auth/keys', isGlobal: false }, 'passkey'],
  ])('follows the options %j', (options, method) =>
    withApp(options, {}, async (own) => {
      const { headers } = await signInAs(own.nest, 'ada');
      expect((await notes(own, headers)).body.session.method).toBe(method);
    }),
  );

  it("uses the app's own sign-in route when ours is not mounted", () => {
    @Controller('login')
    class LoginController {
      constructor(private readonly authentication: PasskeyAuthenticationService) {}
      @Post()
      @UseGuards(PasskeySignInGuard)
      login(@Req() req, @Res({ passthrough: true }) response) {
        return this.authentication.startSession({ request: req, response });
      }
    }
    const options = { controllers: { authentication: false } };
    return withApp(options, { controllers: [LoginController] }, async (own) => {
      await expect(signInAs(own.nest, 'ada')).rejects.toThrow('Pass the `path`');
      const path = new URL(`${own.url}/login`).pathname;
      const { headers } = await signInAs(own.nest, 'ada', { path });
      expect(outcome(await notes(own, headers))).toBe('200');
    });
  });
});

describe('signInAs, on an Express app that does not listen', () => {
  let nest;
  afterEach(() => nest.close());

  async function create(options = {}) {
    const imports = [
      TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
      PasskeyModule.forRoot({ origin: ORIGIN, secret: SECRET, ...options }),
    ];
    nest = (await Test.createTestingModule({ imports }).compile()).createNestApplication();
  }

  it('works with express-session', async () => {
    class Sessions extends PasskeySessions {
      async start({ userId }, { request: { session } }) {
        session.signIn = { userId, at: Date.now() };
      }
      async read({ session: { signIn } }) {
        return signIn ? { userId: signIn.userId, authenticatedAt: new Date(signIn.at) } : null;
      }
    }
    await create({ sessions: Sessions });
    nest.use(expressSession({ secret: SECRET, resave: false, saveUninitialized: false }));
    const { headers, user } = await signInAs(nest, 'ada');
    const { body } = await request(nest.getHttpServer()).get('/passkeys/session').set(headers);
    expect(body.user).toEqual(user);
  });

  it.each([
    ['a prefix that excludes our routes', { exclude: ['passkeys/{*rest}'] }, undefined],
    ['URI versions with a prefix of their own', {}, { type: VersioningType.URI, prefix: 'r' }],
    ['versions in a header', {}, { type: VersioningType.HEADER, header: 'X-Version' }],
    ['versions in the media type', {}, { type: VersioningType.MEDIA_TYPE, key: 'v=' }],
  ])('finds the route under %s', async (_, prefixOptions, versioning) => {
    await create();
    nest.setGlobalPrefix('/api/', prefixOptions);
    if (versioning) nest.enableVersioning({ ...versioning, defaultVersion: ['2', '3'] });
    expect((await signInAs(nest, 'ada')).headers.cookie).toContain('pks_');
  });
});
