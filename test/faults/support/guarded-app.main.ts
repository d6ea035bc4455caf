// An app with one of each thing that we patch Nest for. It prints what a visitor and a member get.
import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { Catch, Controller, Get, Injectable, Module, Scope, UseGuards } from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, NestFactory } from '@nestjs/core';
import { EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import { Field, GraphQLModule, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { WsAdapter } from '@nestjs/platform-ws';
import { TypeOrmModule } from '@nestjs/typeorm';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import {
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  PasskeyModule,
  RequireApproval,
} from 'nestjs-passkeys';
import { VirtualAuthenticator } from 'nestjs-passkeys/testing';
import { of, tap } from 'rxjs';
import { WebSocket } from 'ws';

const origin = 'https://example.com';
const heard = [];

@Controller()
class Routes {
  @Get('pay') @RequireApproval(() => ({ title: 'Pay', data: 1 })) pay() {
    return {};
  }

  @Get('{*rest}') rest() {
    return {};
  }
}

@ObjectType()
class Page {
  @Field(() => String, { nullable: true }) title;
}

@Resolver(() => Page)
class Pages {
  @Query(() => Page) page() {
    return {};
  }

  @ResolveField(() => String) @UseGuards(PasskeyAuthGuard) secret() {
    return 'open';
  }

  @OnEvent('passkey.registered') hear() {
    heard.push('registered');
  }
}

@WebSocketGateway({ path: '/chat' })
class Chat {
  @SubscribeMessage('ask') @UseGuards(PasskeyAuthGuard) ask() {
    return { event: 'answer', data: {} };
  }
}

function cacheIn(scope) {
  const answers = new Map();
  @Injectable({ scope })
  class Cache {
    intercept(context, next) {
      const { method, url } = context.getType() === 'http' && context.switchToHttp().getRequest();
      if (method !== 'GET') return next.handle();
      if (answers.has(url)) return of(answers.get(url));
      return next.handle().pipe(tap((answer) => answers.set(url, answer)));
    }
  }
  return { provide: APP_INTERCEPTOR, scope, useClass: Cache };
}

@Catch()
class Reshaper {
  catch(error, host) {
    if (host.getType() !== 'http') return error;
    host
      .switchToHttp()
      .getResponse()
      .status(error.status ?? 500)
      .json({});
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot({ type: 'sqljs', autoLoadEntities: true, synchronize: true }),
    EventEmitterModule.forRoot(),
    GraphQLModule.forRoot({
      driver: ApolloDriver,
      autoSchemaFile: true,
      playground: false,
      fieldResolverEnhancers: JSON.parse(process.argv[2]),
    }),
    PasskeyModule.forRoot({ origin, secret: 's'.repeat(32), callerOrigins: ['https://localhost'] }),
    PasskeyApprovalsModule.register(),
  ],
  controllers: [Routes],
  providers: [
    Pages,
    Chat,
    cacheIn(Scope.DEFAULT),
    cacheIn(Scope.REQUEST),
    { provide: APP_FILTER, useClass: Reshaper },
  ],
})
class AppModule {}

async function main() {
  const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
  await app.useWebSocketAdapter(new WsAdapter(app)).listen(0, '127.0.0.1');
  const url = await app.getUrl();
  async function send(path, body?, headers = {}): Promise<any> {
    const response = await fetch(`${url}/${path}`, {
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
      headers: { 'content-type': 'application/json', ...headers },
    });
    return { ...Object(await response.json()), refusal: response.headers.get('passkey-error') };
  }
  async function signUp(username) {
    const { ceremony, publicKey } = await send('passkeys/register/challenge', { username });
    const credential = new VirtualAuthenticator({ origin }).create(publicKey);
    const { session } = await send('passkeys/register', {
      ceremony,
      credential,
      delivery: 'token',
    });
    return { authorization: `Bearer ${session.token}` };
  }
  const [ada, bob] = [await signUp('ada'), await signUp('bob')];
  const nameOf = async (headers) =>
    (await send('passkeys/session', undefined, headers)).user?.username;
  const socket = new WebSocket(`${url.replace('http', 'ws')}/chat`);
  await once(socket, 'open');
  socket.send('{ "event": "ask" }');
  const [frame] = await once(socket, 'message');
  return {
    message: JSON.parse(frame).data.errorCode,
    field: (await send('graphql', { query: '{ page { secret } }' })).errors?.[0].message,
    approval: (await send('pay', undefined, ada)).refusal,
    sessions: [await nameOf(ada), await nameOf(bob)],
    heard,
  };
}

void main().then((results) => {
  console.log(JSON.stringify(results));
  process.exit();
});
