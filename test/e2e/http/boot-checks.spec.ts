// Unusual apps that the checks at boot must let through. test/faults has those that they must stop.
import { ApolloDriver } from '@nestjs/apollo';
import { Module, UseGuards } from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { EventEmitterModule } from '@nestjs/event-emitter';
import { Field, GraphQLModule, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { PasskeyAuthGuard } from 'nestjs-passkeys';
import { withApp } from '../../support/app.js';

@ObjectType()
class Shelf {
  @Field({ nullable: true }) id: string;
}

@Resolver(() => Shelf)
class ShelfResolver {
  @Query(() => Shelf) shelf() {
    return {};
  }

  @ResolveField(() => Boolean) @UseGuards(PasskeyAuthGuard) locked() {
    return true;
  }
}

@Resolver()
class OtherResolver {
  @Query(() => Boolean) other() {}
}

@Module({ providers: [ShelfResolver], exports: [ShelfResolver] })
class ShelfModule {}

@Module({ providers: [OtherResolver] })
class OtherModule {}

const server = (options = {}) =>
  GraphQLModule.forRoot({
    driver: ApolloDriver,
    autoSchemaFile: true,
    playground: false,
    ...options,
  });
const named = (value) => ({ module: Object.defineProperty(class {}, 'name', { value }) });
const frozen = Object.freeze({ intercept: (_context, next) => next.handle() });

it.each(
  Object.entries({
    'a global guard that is switched off': () => ({
      providers: [{ provide: APP_GUARD, useFactory: () => null }],
    }),
    'a frozen global interceptor': () => ({
      providers: [{ provide: APP_INTERCEPTOR, useValue: frozen }],
    }),
    "modules of its own under Nest's names": () => ({
      imports: [named('GraphQLModule'), named('EventEmitterModule'), ShelfModule],
    }),
    'EventEmitterModule imported a second time': () => ({ imports: [EventEmitterModule] }),
    'a guarded field that no schema includes': () => ({
      imports: [server({ include: [OtherModule] }), OtherModule, ShelfModule],
    }),
  }),
)('an app with %s boots, and gets its events', (_, extra) =>
  withApp({}, { http: 'express', ...extra() }, async (app) => {
    await app.member();
    expect([app.logs, app.events.map(({ name }) => name)]).toEqual([[], ['passkey.registered']]);
  }),
);

it('a resolver that has an alias is still guarded', () => {
  const providers = [{ provide: 'alias', useExisting: ShelfResolver }];
  return withApp(
    {},
    { http: 'express', imports: [server(), ShelfModule], providers },
    async (app) => {
      const { body } = await app
        .visitor()
        .elsewhere(app.root)
        .post('/graphql', { query: '{ shelf { locked } }' });
      expect(body.errors[0].message).toBe('Sign in first.');
    },
  );
});
