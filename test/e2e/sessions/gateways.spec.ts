import { once } from 'node:events';
import { Catch, Inject, Injectable, UseFilters, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { WsAdapter } from '@nestjs/platform-ws';
import {
  BaseWsExceptionFilter,
  MessageBody,
  SubscribeMessage,
  WebSocketGateway,
} from '@nestjs/websockets';
import {
  ApprovalId,
  CurrentSession,
  CurrentUser,
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  PasskeyException,
  PasskeySessionService,
  RequireApproval,
} from 'nestjs-passkeys';
import { loadBlocks } from '../../docs/code-blocks.js';
import { ORIGIN, useApp, withApp } from '../../support/app.js';
import { ownApp } from '../../support/own-app.js';
import { answer, connect } from '../../support/sockets.js';
import { cookieOf } from '../../support/visitor.js';

@Catch()
class CatchAll extends BaseWsExceptionFilter {}

const reply = (host, data) => {
  const client = host.switchToWs().getClient();
  return client.handshake ? client.emit('answer', data) : client.send(JSON.stringify({ data }));
};

@Catch(PasskeyException)
class OwnWording {
  catch = ({ errorCode }, host) => reply(host, { own: errorCode });
}

@Injectable()
class RoleGuard extends PasskeyAuthGuard {
  override async canActivate(context) {
    return (await super.canActivate(context)) && Boolean(this.getRequest(context).user['id']);
  }
}

const ownGuard = {
  canActivate: (context) => Boolean((context.switchToWs().getClient().user = { id: 'own' })),
};

@WebSocketGateway()
class ChatGateway {
  connections = 0;

  handleConnection() {
    this.connections++;
  }

  @SubscribeMessage('me') @UseGuards(PasskeyAuthGuard, RoleGuard) me(
    @CurrentUser() user,
    @CurrentSession() session,
    @MessageBody() body,
  ) {
    return answer({ id: String(user.id), method: session.method, body });
  }

  @SubscribeMessage('forgotten') forgotten(@CurrentUser() user) {
    return answer({ user });
  }

  @SubscribeMessage('own-guard') @UseGuards(ownGuard) byOwnGuard(@CurrentUser() user) {
    return answer({ user });
  }

  @SubscribeMessage('socket') socket(client) {
    return answer({ user: client.user });
  }

  @SubscribeMessage('catch-all') @UseGuards(PasskeyAuthGuard) @UseFilters(CatchAll) catchAll() {}

  @SubscribeMessage('own-filter')
  @UseGuards(PasskeyAuthGuard)
  @UseFilters(OwnWording)
  ownFilter() {}

  @SubscribeMessage('pay')
  @RequireApproval(({ body }: any) => (body.amount < 100 ? null : { title: 'Pay', data: body }))
  pay(@MessageBody() { amount }, @ApprovalId() approvalId) {
    return answer({ paid: amount, approvalId });
  }
}

const chat = { imports: [PasskeyApprovalsModule.register()], providers: [ChatGateway] };

const adapterFor = (kind) => ({
  configure: (nest) =>
    void (kind === 'ws' && nest.useWebSocketAdapter(new WsAdapter(nest.getHttpServer()))),
});

describe.each(['socket.io', 'ws'])('a gateway on %s', (kind) => {
  const app = useApp({}, { ...adapterFor(kind), ...chat });
  const open = (headers?, options?) => connect(kind, app.root, { headers, ...options });
  let member;
  beforeEach(async () => (member = await app.member()));

  it("reads the handshake's cookie or bearer token, with one query for a message", async () => {
    const { token } = (await member.elsewhere().signIn({ finish: { delivery: 'token' } })).body
      .session;
    const byCookie = await open({ ...cookieOf(member), origin: ORIGIN });
    expect(await byCookie.send('me', 'hi')).toEqual({
      id: member.user.id,
      method: 'registration',
      body: 'hi',
    });
    expect(await app.queriesOf(() => byCookie.send('me'))).toHaveLength(1);
    const byToken = await open({
      authorization: `Bearer ${token}`,
      origin: 'https://other.example',
    });
    expect((await byToken.send('me')).method).toBe('passkey');
    expect(app.nest.get(ChatGateway).connections).toBeGreaterThan(1);
  });

  it("gives @CurrentUser() the user that the app's own guard has put on the socket", async () => {
    expect(await (await open()).send('own-guard')).toEqual({ user: { id: 'own' } });
  });

  it('refuses a visitor with the error code, whatever the message claims', async () => {
    const { send } = await open();
    expect(await send('me', { user: member.user, headers: cookieOf(member) })).toMatchObject({
      status: 'error',
      statusCode: 401,
      errorCode: 'session_required',
      cause: { pattern: 'me' },
    });
    expect((await send('catch-all')).errorCode).toBe('session_required');
    expect(await send('own-filter')).toEqual({ own: 'session_required' });
  });

  it.each([
    { origin: 'https://evil.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ])('refuses a cookie that comes with %j', async (headers) => {
    const { send } = await open({ ...cookieOf(member), ...headers });
    expect((await send('me')).errorCode).toBe('origin_not_allowed');
  });

  it.each(['endSessions', 'removeUser', 'resetAccount'])(
    'refuses the next message after %s',
    async (call) => {
      const { send } = await open(cookieOf(member));
      expect((await send('me')).id).toBe(member.user.id);
      await app.passkeys[call](member.user.id);
      expect((await send('me')).errorCode).toBe('session_required');
    },
  );

  it("does not lend one message's user to the next", async () => {
    const { send } = await open(cookieOf(member));
    await send('me');
    expect(await send('socket')).toEqual({});
    expect((await send('forgotten')).errorCode).toBe('session_required');
    expect(app.logs.at(-1)).toContain('ChatGateway.forgotten() was refused');
  });

  it('judges each message for its own approval', async () => {
    const { send } = await open(cookieOf(member));
    expect(await send('pay', { amount: 5 })).toEqual({ paid: 5 });
    const { errorCode, approval } = await send('pay', { amount: 500 });
    expect([errorCode, approval.data]).toEqual(['approval_required', { amount: 500 }]);
    await member.ceremony(`approvals/${approval.id}/confirm`);
    expect((await send('pay', { amount: 999 })).errorCode).toBe('approval_required');
    expect(await send('pay', { amount: 500 })).toEqual({ paid: 500, approvalId: approval.id });
    expect((await send('pay', { amount: 500 })).errorCode).toBe('approval_required');
  });

  it('closes connections where a guard stands on handleConnection, which Nest would skip', () => {
    @WebSocketGateway()
    class Misplaced {
      @UseGuards(PasskeyAuthGuard) handleConnection() {}
    }
    return withApp({}, { ...adapterFor(kind), providers: [Misplaced] }, async (other) => {
      const { socket } = await connect(kind, other.root);
      if (kind === 'ws' ? socket.readyState !== socket.CLOSED : socket.connected) {
        await once(socket, kind === 'ws' ? 'close' : 'disconnect');
      }
      expect(other.logs.join()).toContain('Nest runs no guard on handleConnection()');
    });
  });

  it('can refuse a connection, as the docs show', () => {
    const { ChatGateway: Documented } = loadBlocks('docs/guides/guards.md')(`${kind}.gateway.ts`);
    return withApp({}, { ...adapterFor(kind), providers: [Documented] }, async (other) => {
      const user = await other.member();
      const attempt = (headers?) => connect(kind, other.root, { headers });
      await expect(attempt()).rejects.toThrow(kind === 'ws' ? '401' : 'session_required');
      await expect(
        attempt({ ...cookieOf(user), origin: 'https://evil.example' }),
      ).rejects.toThrow();
      const { send } = await attempt(cookieOf(user));
      expect(await send('whoami')).toBe(user.username);
    });
  });

  it('finds the tenant by the host of the handshake', () => {
    const relyingParty = ({ hostname }) => ({ tenant: hostname, origin: ORIGIN });
    return withApp({ relyingParty }, { ...adapterFor(kind), ...chat }, async (many) => {
      const user = await many.member({ headers: { host: 'a.example.com' } });
      const at = async (host) =>
        (
          await connect(kind, many.root, {
            headers: { ...cookieOf(user), host },
            transports: ['websocket'],
          })
        ).send('me');
      expect([(await at('a.example.com:443')).id, (await at('b.example.com')).errorCode]).toEqual([
        user.user.id,
        'session_required',
      ]);
    });
  });
});

describe("socket.io, with the app's own JWTs", () => {
  const handshakeOf = (context) => context.switchToWs().getClient().handshake;

  @Injectable()
  class HandshakeGuard extends PasskeyAuthGuard {
    override getRequest = handshakeOf;
  }

  @Injectable()
  class StrategyGuard extends AuthGuard('passkey-session') {
    override getRequest = (context) => context.switchToWs().getClient().request;
  }

  @Injectable()
  class ServiceGuard {
    @Inject(PasskeySessionService) sessions;
    canActivate = async (context) => Boolean(await this.sessions.current(handshakeOf(context)));
  }

  @WebSocketGateway()
  class HandMadeGateway {
    @SubscribeMessage('subclass') @UseGuards(HandshakeGuard) subclass(@CurrentUser() { id }) {
      return answer({ id });
    }

    @SubscribeMessage('strategy') @UseGuards(StrategyGuard) strategy() {
      return answer();
    }

    @SubscribeMessage('service') @UseGuards(ServiceGuard) service() {
      return answer();
    }
  }

  @WebSocketGateway({ namespace: /^\/account-\d$/ })
  class AccountGateway extends ChatGateway {}

  @WebSocketGateway({ namespace: '/worded' })
  @UseFilters(OwnWording)
  class WordedGateway extends ChatGateway {}

  const own = ownApp();
  const app = useApp(own.options, {
    ...own.extra,
    ...chat,
    providers: [ChatGateway, HandMadeGateway, AccountGateway, WordedGateway],
  });

  it.each(['', 'Bearer '])('reads auth.token with the prefix "%s"', async (prefix) => {
    const { token, user } = await own.passwordUser(app);
    const { send } = await connect('socket.io', app.root, { auth: { token: prefix + token } });
    expect(await send('me')).toMatchObject({ id: user.id, method: 'password' });
  });

  it('binds an approval to its namespace', async () => {
    const member = await app.member();
    const payAt = async (path) =>
      (await connect('socket.io', app.root, { path, auth: { token: member.token } })).send('pay', {
        amount: 500,
      });
    await member.ceremony(`approvals/${(await payAt('/account-1')).approval.id}/confirm`);
    expect([(await payAt('/account-2')).errorCode, (await payAt('/account-1')).paid]).toEqual([
      'approval_required',
      500,
    ]);
  });

  it("leaves a subclass's filter in charge of an inherited handler", async () => {
    const { send } = await connect('socket.io', app.root, { path: '/worded' });
    expect(await send('me')).toEqual({ own: 'session_required' });
  });

  it('takes an auth.token that is no string for none', async () => {
    const { send } = await connect('socket.io', app.root, { auth: { token: { a: 1 } } });
    expect((await send('me')).errorCode).toBe('session_required');
  });

  it.each(['subclass', 'strategy', 'service'])(
    'shows revocation to a guard that reads the handshake by itself: %s',
    async (event) => {
      const { token, user } = await own.passwordUser(app);
      const { send } = await connect('socket.io', app.root, {
        headers: { authorization: `Bearer ${token}` },
      });
      expect(await send(event)).not.toHaveProperty('status');
      await app.passkeys.endSessions(user.id);
      expect((await send(event)).status).toBe('error');
    },
  );
});
