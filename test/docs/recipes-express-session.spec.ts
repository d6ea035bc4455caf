import { promisify } from 'node:util';
import { Controller, Post, Req, UseGuards } from '@nestjs/common';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { MemoryStore } from 'express-session';
import { PasskeyAuthGuard } from 'nestjs-passkeys';
import { SECRET, useApp, withApp } from '../support/app.js';
import { HOUR, travel } from '../support/clock.js';
import { answer, connect } from '../support/sockets.js';
import { cookieOf, newUsername, outcome } from '../support/visitor.js';
import { loadBlocks } from './code-blocks.js';

const block = loadBlocks('docs/guides/own-sessions.md');
const { CookieSessions, startSession } = block('cookie.sessions.ts');
const store = new MemoryStore();
const storedSessions = promisify(store.length.bind(store));

@Controller()
class ShopController {
  @Post('basket') fill(@Req() request) {
    request.session.basket = ['tea'];
  }

  @Post('password') signIn(@Req() request) {
    return startSession(request, { userId: request.body.userId, method: 'password' });
  }
}

describe('the express-session recipe', () => {
  const app = useApp(
    { sessions: CookieSessions },
    {
      controllers: [ShopController],
      configure(nest) {
        nest.set('trust proxy', 'loopback');
        nest.use(block('session.middleware.ts').sessionMiddleware(SECRET, store));
      },
    },
  );
  const behindTls = { headers: { 'x-forwarded-proto': 'https' } };
  const copyOf = (visitor) =>
    Object.assign(visitor.elsewhere(), { cookies: new Map(visitor.cookies) });

  it('gives a new session id at sign-in, so that a planted one gains nothing', async () => {
    const victim = (await app.member(behindTls)).elsewhere();
    await victim.post('/basket');
    const planter = copyOf(victim);
    expect([...planter.cookies.keys()]).toEqual(['connect.sid']);

    const { headers } = await victim.signIn();
    expect(headers['set-cookie']).toEqual([
      expect.stringMatching(/HttpOnly; Secure; SameSite=Lax/),
    ]);
    expect(victim.cookies.get('connect.sid')).not.toBe(planter.cookies.get('connect.sid'));
    expect([await victim.isSignedIn(), await planter.isSignedIn()]).toEqual([true, false]);
  });

  it('stores no session for a challenge', async () => {
    const before = await storedSessions();
    const { status, headers } = await app.visitor(behindTls).post('authenticate/challenge');
    expect([status, headers['set-cookie'], await storedSessions()]).toEqual([
      200,
      undefined,
      before,
    ]);
  });

  it('lets a password session add a passkey only while it is recent', async () => {
    const { id: userId } = await app.passkeys.createUser({ username: newUsername() });
    const visitor = app.visitor(behindTls);
    await visitor.post('/password', { userId });
    expect(outcome(await visitor.addPasskey())).toBe('201');
    travel(HOUR);
    expect(outcome(await visitor.post('credentials/challenge'))).toBe(
      '403 reauthentication_required',
    );
  });

  it('destroys the session at sign-out', async () => {
    const member = await app.member(behindTls);
    const thief = copyOf(member);
    expect(await thief.isSignedIn()).toBe(true);
    expect(outcome(await member.delete('session'))).toBe('204');
    expect(await thief.isSignedIn()).toBe(false);
  });

  it('refuses a session whose passkey is deleted', async () => {
    const member = await app.member(behindTls);
    await app.passkeys.deletePasskey(member.user.id, member.passkey.id, { force: true });
    expect(outcome(await member.get('/notes'))).toBe('401 session_expired');
  });

  it('refuses the cookie from a page on another origin', async () => {
    const member = await app.member(behindTls);
    const forged = await member.post('/notes', {}, { origin: 'https://other.example' });
    expect(outcome(forged)).toBe('403 origin_not_allowed');
  });
});

describe('the express-session recipe, on a gateway', () => {
  const middleware = block('session.middleware.ts').sessionMiddleware(SECRET, store);

  function withSocket(hasMiddleware, test) {
    @WebSocketGateway()
    @UseGuards(PasskeyAuthGuard)
    class Gateway {
      afterInit(server) {
        if (hasMiddleware) server.engine.use(middleware);
      }

      @SubscribeMessage('ping') ping() {
        return answer({ ok: true });
      }
    }
    const configure = (nest) => nest.set('trust proxy', 'loopback').use(middleware);
    return withApp(
      { sessions: CookieSessions },
      { providers: [Gateway], configure },
      async (app) => {
        const member = await app.member({ headers: { 'x-forwarded-proto': 'https' } });
        const { send, socket } = await connect('socket.io', app.root, {
          headers: cookieOf(member),
        });
        await test(member, () => send('ping')).finally(() => socket.close());
      },
    );
  }

  it('lets a socket in until its session signs out', () =>
    withSocket(true, async (member, ping) => {
      expect(await ping()).toEqual({ ok: true });
      await member.delete('session');
      expect(await ping()).toMatchObject({ errorCode: 'session_required' });
    }));

  it('finds no session, and no outage, where the middleware has not run', () =>
    withSocket(false, async (_, ping) => {
      expect(await ping()).toMatchObject({ errorCode: 'session_required' });
    }));
});
