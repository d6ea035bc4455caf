// The manual's own check, on an app that is built from each recipe.
import { randomUUID } from 'node:crypto';
import { Inject, Injectable, UnauthorizedException } from '@nestjs/common';
import { JwtModule, JwtService } from '@nestjs/jwt';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import cookieParser from 'cookie-parser';
import { MemoryStore } from 'express-session';
import { PasskeyAuthGuard, PasskeyService, PasskeySessions } from 'nestjs-passkeys';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { DataSource } from 'typeorm';
import { SECRET, withApp } from '../support/app.js';
import { HOUR } from '../support/clock.js';
import { travelPastCutOffs } from '../support/cut-offs.js';
import { outcome } from '../support/visitor.js';
import { loadBlocks } from './code-blocks.js';
import { passwordRoutes } from './password-routes.js';

const JWT_SECRET = 'the secret of the tokens of this test';
Object.assign(process.env, { JWT_SECRET, PASSKEY_SECRET: SECRET });
const jwt = new JwtService({ secret: JWT_SECRET });

const block = loadBlocks('docs/guides/own-sessions.md');
const { AuthModule, AuthService, User } = block('auth.ts');
const { AppUsers, AppSessions, sessionOf } = block('ports.ts');
const { check } = block('check.ts');
const { findSession, Session, TableSessions } = block('table.sessions.ts');
const { CookieSessions, startSession } = block('cookie.sessions.ts');

function strategyOf(jwtFromRequest, toSession) {
  @Injectable()
  class JwtStrategy extends PassportStrategy(Strategy) {
    @Inject(PasskeyService) passkeys;
    @Inject(DataSource) db;

    constructor() {
      super({ jwtFromRequest, secretOrKey: JWT_SECRET });
    }

    async validate(claims) {
      const session = await toSession(this.db, claims);
      if (!session || (await this.passkeys.isSessionRevoked(session)))
        throw new UnauthorizedException();
      return claims;
    }
  }
  return JwtStrategy;
}

function inCookies({ response }, tokens) {
  if (!tokens) return undefined;
  response.cookie('access_token', tokens.accessToken).cookie('refresh_token', tokens.refreshToken);
  return {};
}

const shortWay = {
  port: AppSessions,
  extra: { providers: [block('jwt.strategy.ts').JwtStrategy] },
  guard: AuthGuard('jwt'),
  start: async (user, { auth }) => (await auth.startSession(user)).tokens,
  refresh: ({ auth, request }) => auth.refresh(request.body.refreshToken),
  current: ({ request }) => sessionOf(request.user),
  end: ({ passkeys, request: { user } }) => passkeys.signedOut(user.sub, user.sessionId),
};

const jwtsInCookies = {
  ...shortWay,
  port: block('cookie-jwt.sessions.ts').CookieJwtSessions,
  extra: {
    providers: [
      strategyOf(
        ({ cookies }) => cookies.access_token,
        (_, claims) => sessionOf(claims),
      ),
    ],
    configure: (nest) => nest.use(cookieParser()),
  },
  start: async (user, context) => inCookies(context, await shortWay.start(user, context)),
  refresh: (context) =>
    inCookies(context, context.auth.refresh(context.request.cookies.refresh_token)),
};

const tokensOf = (row) => {
  const accessToken = jwt.sign({ sub: row.userId, sessionId: row.id });
  return { accessToken, refreshToken: row.id };
};
const sessionTable = {
  port: TableSessions,
  extra: { providers: [strategyOf(ExtractJwt.fromAuthHeaderAsBearerToken(), findSession)] },
  guard: AuthGuard('jwt'),
  start: async ({ id }, { auth }) =>
    tokensOf(await auth.db.manager.save(Session, { userId: id, createdAt: new Date(Date.now()) })),
  async refresh({ auth, request }) {
    const row = await auth.db.manager.findOneBy(Session, { id: request.body.refreshToken ?? '' });
    return row && tokensOf(row);
  },
  current: ({ auth, request }) => findSession(auth.db, request.user),
  end: ({ auth, request }) => auth.db.manager.delete(Session, request.user.sessionId),
};

const claimsOf = ({ headers }) => jwt.decode(headers.authorization.slice('Bearer '.length));
const accessTokenOf = (claims) => jwt.sign({ ...claims, use: 'access' });
const withoutPassport = {
  port: block('jwt.sessions.ts').JwtSessions,
  guard: PasskeyAuthGuard,
  async start({ id: sub }, { passkeys }) {
    const sid = randomUUID();
    await passkeys.trackSession(sub, sid, {
      method: 'password',
      expiresAt: new Date(Date.now() + HOUR),
    });
    return { accessToken: accessTokenOf({ sub, sid }), refreshToken: jwt.sign({ sub, sid }) };
  },
  async refresh({ passkeys, request }) {
    if (!request.body.refreshToken) return undefined;
    const { sub, sid, iat } = jwt.verify(request.body.refreshToken);
    const session = { userId: sub, id: sid, issuedAt: new Date(iat * 1000) };
    return (
      !(await passkeys.isSessionRevoked(session)) && { accessToken: accessTokenOf({ sub, sid }) }
    );
  },
  current: ({ request }) => sessionOf({ ...claimsOf(request), sessionId: claimsOf(request).sid }),
  end: ({ passkeys, request }) => passkeys.signedOut(claimsOf(request).sub, claimsOf(request).sid),
};

const cookiePort = new CookieSessions();
const expressSession = {
  port: CookieSessions,
  extra: {
    configure(nest) {
      nest.set('trust proxy', 'loopback');
      nest.use(({ headers }, _, next) => next(void (headers['x-forwarded-proto'] = 'https')));
      nest.use(block('session.middleware.ts').sessionMiddleware(SECRET, new MemoryStore()));
    },
  },
  guard: PasskeyAuthGuard,
  start: ({ id }, { request }) => startSession(request, { userId: id, method: 'password' }),
  async refresh({ passkeys, request }) {
    const session = await cookiePort.read(request);
    if (!session || (await passkeys.isSessionRevoked(session))) return undefined;
    request.session.refreshedAt = Date.now();
    return {};
  },
  current: ({ request }) => cookiePort.read(request),
  end: (http) => cookiePort.end(http),
};

function withRecipe(recipe, test, users = AppUsers) {
  const imports = [AuthModule, JwtModule.register({ secret: JWT_SECRET })];
  const extra = {
    ...recipe.extra,
    imports,
    entities: [User, Session],
    controllers: [passwordRoutes(AuthService, recipe)],
  };
  return withApp({ users, sessions: recipe.port, imports }, extra, test);
}

it.each([
  ['the short way', shortWay],
  ['JWTs in cookies', jwtsInCookies],
  ['a session table', sessionTable],
  ['@nestjs/jwt without Passport', withoutPassport],
  ['express-session', expressSession],
])('checkIntegration makes every check on %s, and finds nothing', (_, recipe) =>
  withRecipe(recipe, async (app) => {
    expect(await check(app.nest)).toEqual({ notChecked: [] });
    expect(app.logs).toEqual([]);
  }),
);

/** Logged in by password, and holding a key. */
async function keyHolder(app) {
  const visitor = app.visitor();
  const login = { email: visitor.username, password: 'secret' };
  await app.nest.get(AuthService).createUser(login.email, login.password, { confirmed: true });
  await visitor.post('/auth/login', login);
  const { token } = (await visitor.post('reauthenticate/password', login)).body;
  const added = await visitor.addPasskey({ headers: { 'passkey-reauthentication': token } });
  expect(outcome(added)).toBe('201');
  return visitor;
}

it('JWTs in cookies: a sign-in shows no token, and a sign-out clears the cookies and ends their copies', () =>
  withRecipe(jwtsInCookies, async (app) => {
    const browser = (await keyHolder(app)).elsewhere();
    expect(Object.keys((await browser.signIn()).body)).toEqual(['user', 'passkey', 'signals']);
    const thief = Object.assign(browser.elsewhere(), { cookies: new Map(browser.cookies) });
    const forged = await browser.post('/notes', {}, { origin: 'https://other.example' });
    expect([outcome(forged), await thief.isSignedIn()]).toEqual(['403 origin_not_allowed', true]);
    await browser.delete('session');
    expect([browser.cookies.size, await thief.isSignedIn()]).toEqual([0, false]);
  }));

it('a session table: its row is the one record of a session', () =>
  withRecipe(sessionTable, async (app) => {
    const browser = (await keyHolder(app)).elsewhere();
    await browser.signIn();
    expect(await app.rows('passkey_tracked_session')).toEqual([]);
    await app.dataSource.manager.delete(Session, { passkeyId: browser.passkey.id });
    expect(await browser.isSignedIn()).toBe(false);
  }));

describe('checkIntegration, on a recipe that was copied wrongly', () => {
  travelPastCutOffs();

  const reading = (change) => {
    @Injectable()
    class Port extends withoutPassport.port {
      async read(request) {
        return change(await super.read(request), request);
      }
    }
    return { ...withoutPassport, port: Port as typeof PasskeySessions };
  };
  const anyToken = (session, { headers }) => {
    const claims = jwt.decode(headers.authorization?.slice('Bearer '.length));
    return session ?? (claims && sessionOf({ ...claims, sessionId: claims.sid }));
  };
  const sameId = {
    ...shortWay,
    start: async ({ id: sub }) => ({ accessToken: jwt.sign({ sub, sessionId: 'one' }) }),
  };

  it.each<[string, any, string]>([
    ['takes any token', reading(anyToken), 'accept a refresh token'],
    [
      'takes authenticatedAt from iat',
      reading((session) => session && { ...session, authenticatedAt: session.issuedAt }),
      'A refresh counts as a new login',
    ],
    [
      'dates every session now',
      reading(
        (session) => session && { userId: session.userId, authenticatedAt: new Date(Date.now()) },
      ),
      'never the present',
    ],
    ['gives every login one id', sameId, 'never used before'],
    [
      'has a port that finds no session',
      { ...shortWay, port: reading(() => null).port },
      'refuse the session of your password login',
    ],
    [
      'has a route with no guard',
      { ...shortWay, guard: { canActivate: () => true } },
      'works with no session',
    ],
    [
      'has a logout that fails',
      { ...shortWay, end: () => Promise.reject(new Error('down')) },
      'logOut() was answered with 500',
    ],
  ])('names an app that %s', (_, recipe, message) =>
    withRecipe(recipe, (app) => expect(check(app.nest)).rejects.toThrow(message)),
  );
});
