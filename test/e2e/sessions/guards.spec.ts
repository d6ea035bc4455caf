import { Controller, Get, Injectable, Module, Post, Req, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import {
  CurrentSession,
  CurrentUser,
  PasskeyAuthGuard,
  PasskeyReauthGuard,
  PasskeySessionService,
  PasskeySessionStrategy,
  PasskeySignInGuard,
  Public,
  Reauthenticate,
} from 'nestjs-passkeys';
import { Strategy } from 'passport-custom';
import { SessionReader } from '../../../lib/sessions/session-reader.js';
import { ORIGIN, useApp, withApp } from '../../support/app.js';
import { DAY, MINUTE, travel } from '../../support/clock.js';
import { cookieOf, outcome, tally, times } from '../../support/visitor.js';

@Injectable()
class ApiKeyStrategy extends PassportStrategy(Strategy, 'api-key') {
  validate(request) {
    return request.headers['x-api-key'] === 'right' && { id: 'robot' };
  }
}

@Controller()
class GuardedController {
  @Get('either') @UseGuards(AuthGuard(['passkey-session', 'api-key'])) either(
    @CurrentUser() user,
    @CurrentSession() session,
  ) {
    return { id: user.id, method: session?.method };
  }

  @Get('recent') @UseGuards(PasskeyAuthGuard, PasskeyReauthGuard) recent() {}

  @Get('hour') @Reauthenticate({ maxAgeMs: 60 * MINUTE }) hour() {}

  @Get('always')
  @UseGuards(PasskeyAuthGuard, PasskeyReauthGuard)
  @Reauthenticate({ maxAgeMs: 0 })
  always() {}

  @Get('mixed') @UseGuards(AuthGuard('api-key'), PasskeyReauthGuard) mixed(@CurrentUser() user) {
    return { id: user.id };
  }

  @Get('forgotten') forgotten(@CurrentUser() user) {
    return { user };
  }

  @Get('open') @Public() open(@CurrentUser() user) {
    return { user };
  }

  @Post('login') @UseGuards(PasskeySignInGuard) login(@CurrentUser() user, @Req() request) {
    return { id: user.id, passkeyId: request.authInfo.passkey.id };
  }
}

@Controller('lobby')
@Public()
class LobbyController {
  @Get() open() {}

  @Get('desk') @UseGuards(PasskeyAuthGuard) desk() {}
}

@Module({ controllers: [GuardedController, LobbyController], providers: [ApiKeyStrategy] })
class FeatureModule {}

describe('guards', () => {
  const app = useApp({}, { imports: [FeatureModule] });
  const apiKey = { 'x-api-key': 'right' };
  let member;
  beforeEach(async () => (member = await app.member()));

  it('let the next strategy run when our token is absent, foreign, wrong or expired', async () => {
    expect((await member.get('/either')).body).toEqual({
      id: member.user.id,
      method: 'registration',
    });
    for (const authorization of ['', 'Bearer a.b.c', 'Bearer pks_wrong']) {
      expect((await app.visitor().get('/either', { authorization, ...apiKey })).body).toEqual({
        id: 'robot',
      });
    }
    travel(8 * DAY);
    expect((await member.get('/either', apiKey)).body).toEqual({ id: 'robot' });
    expect((await member.get('/either')).status).toBe(401);
  });

  it('refuse @CurrentUser() on a route whose guard was forgotten', async () => {
    expect(outcome(await member.get('/forgotten'))).toBe('401 session_required');
    expect(outcome(await member.get('/open'))).toBe('200');
  });

  it('still guard a handler of a class that is @Public()', async () => {
    expect([
      outcome(await app.visitor().get('/lobby')),
      outcome(await app.visitor().get('/lobby/desk')),
    ]).toEqual(['200', '401 session_required']);
  });

  it('check the session anew for each message of a WebSocket, which all share one request', async () => {
    const request = { headers: { upgrade: 'websocket', ...cookieOf(member) } };
    const current = () => app.nest.get(PasskeySessionService).current(request);
    expect((await current()).user).toEqual(member.user);
    await app.passkeys.endSessions(member.user.id);
    await expect(current()).rejects.toMatchObject({ errorCode: 'session_required' });
  });

  it('take the few methods of a context that a unit test writes by hand', async () => {
    const request = { headers: cookieOf(member), user: undefined };
    const context = {
      getType: () => 'http',
      getClass: () => GuardedController,
      getHandler: () => GuardedController.prototype.recent,
      switchToHttp: () => ({ getRequest: () => request, getResponse: () => ({}) }),
    };
    expect(await app.nest.get(PasskeyAuthGuard).canActivate(context)).toBe(true);
    expect(request.user).toEqual(member.user);
  });

  it('verify a passkey on a route of the app, once, and start no session', async () => {
    const browser = member.elsewhere();
    const body = await browser.answer('authenticate');
    expect((await browser.post('/login', body)).body).toEqual({
      id: member.user.id,
      passkeyId: member.passkey.id,
    });
    expect(await browser.isSignedIn()).toBe(false);
    expect(outcome(await browser.post('/login', body))).toBe('401 ceremony_used');
    expect(outcome(await browser.post('/login', {}))).toBe('400 invalid_request');
  });

  describe('for reauthentication', () => {
    it('want a sign-in younger than their limit', async () => {
      const outcomes = () =>
        Promise.all(
          ['/always', '/recent', '/hour'].map(async (path) => outcome(await member.get(path))),
        );
      const refused = '403 reauthentication_required';
      expect(await outcomes()).toEqual([refused, '200', '200']);
      travel(5 * MINUTE);
      expect(await outcomes()).toEqual([refused, refused, '200']);
      travel(55 * MINUTE);
      expect(await outcomes()).toEqual([refused, refused, refused]);
      expect(outcome(await app.visitor().get('/hour'))).toBe('401 session_required');
    });

    it('want the token under maxAgeMs 0 even from an instance whose clock is behind', async () => {
      travel(-MINUTE);
      expect(outcome(await member.get('/always'))).toBe('403 reauthentication_required');
    });

    it('take a token once', async () => {
      const headers = await member.reauthenticate();
      expect(await tally(times(8, () => member.get('/always', headers)))).toEqual({
        200: 1,
        '403 token_invalid': 7,
      });
    });

    it('refuse an expired token', async () => {
      const headers = await member.reauthenticate();
      travel(5 * MINUTE);
      expect(outcome(await member.get('/always', headers))).toBe('403 token_invalid');
    });

    it("refuse another user's token, and leave it unspent", async () => {
      const headers = await member.reauthenticate();
      expect(outcome(await (await app.member()).get('/always', headers))).toBe('403 token_invalid');
      expect(outcome(await member.get('/always', headers))).toBe('200');
    });

    it("give no token for another user's key or ceremony, or without user verification", async () => {
      const other = await app.member();
      expect(
        outcome(await member.post('reauthenticate', await other.answer('reauthenticate'))),
      ).toBe('403 ceremony_invalid');
      const { ceremony, publicKey } = (await member.post('reauthenticate/challenge')).body;
      const credential = other.authenticator.get({ ...publicKey, allowCredentials: [] });
      expect(outcome(await member.post('reauthenticate', { ceremony, credential }))).toBe(
        '403 verification_failed',
      );
      expect(
        outcome(await member.ceremony('reauthenticate', { key: { userVerified: false } })),
      ).toBe('403 user_verification_required');
    });

    it('hand the handler the user who gave the proof, not one that another guard let in', async () => {
      expect((await member.get('/mixed', apiKey)).body).toEqual({ id: member.user.id });
    });
  });

  it('answer for their own app when two share a process', () =>
    withApp({}, {}, async (second) => {
      const stranger = await second.member();
      const crossing = Object.assign(app.visitor(), { cookies: stranger.cookies });
      expect([await member.isSignedIn(), await crossing.isSignedIn()]).toEqual([true, false]);
      expect(outcome(await member.signIn())).toBe('200');
    }));

  it('work as APP_GUARD, with @Public()', () =>
    withApp(
      {},
      { imports: [FeatureModule], providers: [{ provide: APP_GUARD, useClass: PasskeyAuthGuard }] },
      async (guarded) => {
        const user = await guarded.member();
        expect((await user.get('/forgotten')).body.user).toEqual(user.user);
        expect(outcome(await user.delete('session'))).toBe('204');
        expect([outcome(await user.get('/open')), outcome(await user.get('/forgotten'))]).toEqual([
          '200',
          '401 session_required',
        ]);
        expect((await user.get('session', { origin: ORIGIN })).headers).toMatchObject({
          'cache-control': 'no-store',
          'access-control-allow-origin': ORIGIN,
          vary: 'Origin',
        });
        expect(
          (await user.get('/open', { origin: ORIGIN })).headers['access-control-allow-origin'],
        ).toBeUndefined();
        expect(outcome(await user.signIn())).toBe('200');
      },
    ));
});

describe("PasskeyAuthGuard leaves on the request what Passport's own guard does,", () => {
  const seenOn = (request) => ({
    account: request.account.id,
    session: request.authInfo.userId,
    methods: ['login', 'logIn', 'logout', 'logOut', 'isUnauthenticated'].map(
      (name) => typeof request[name],
    ),
    isAuthenticated: request.isAuthenticated(),
    header: request.headers['x-test'],
  });

  @Injectable()
  class Marking extends PasskeySessionStrategy {
    override async validate(request, options) {
      const [user, info] = await super.validate(request, options);
      return [user && { id: 'marked' }, info] as [unknown, unknown];
    }
  }

  @Controller('seen')
  class SeenController {
    @Get('ours') @UseGuards(PasskeyAuthGuard) ours(@Req() request) {
      return seenOn(request);
    }

    @Get('theirs') @UseGuards(AuthGuard('passkey-session')) theirs(@Req() request) {
      return seenOn(request);
    }
  }

  const extra = {
    imports: [PassportModule.register({ property: 'account' })],
    controllers: [SeenController],
  };

  it("with the app's `property`, and a subclass of the strategy", () =>
    withApp({}, extra, async (app) => {
      const member = await app.member({ headers: { 'x-test': 'kept' } });
      const bodies = async () => [
        (await member.get('/seen/ours')).body,
        (await member.get('/seen/theirs')).body,
      ];
      const [ours, theirs] = await bodies();
      expect(ours).toEqual({ ...theirs, account: member.user.id, header: 'kept' });
      // Making one registers it with Passport.
      void new Marking(app.nest.get(SessionReader));
      expect(await bodies()).toMatchObject([{ account: 'marked' }, { account: 'marked' }]);
    }));
});
