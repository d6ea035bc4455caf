import { ApolloDriver } from '@nestjs/apollo';
import { Injectable, UseGuards } from '@nestjs/common';
import {
  Args,
  Field,
  GraphQLModule,
  GraphQLSchemaHost,
  Mutation,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { execute, parse, subscribe } from 'graphql';
import {
  CurrentUser,
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  Public,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { HOUR } from '../../support/clock.js';
import { cookieOf } from '../../support/visitor.js';

const optional = { nullable: true };

@ObjectType()
class Box {
  @Field(optional) id: string;
}

async function* endless(name) {
  for (;;) yield { [name]: {} };
}

@Resolver(() => Box)
@Reauthenticate({ maxAgeMs: 0 })
class VaultResolver {
  @Query(() => Box) vault() {
    return {};
  }

  @Query(() => Box) @Reauthenticate({ maxAgeMs: HOUR }) peek() {
    return {};
  }

  @Subscription(() => Box) vaultNews() {
    return endless('vaultNews');
  }

  @ResolveField(() => Boolean, optional) plain() {
    return true;
  }

  @ResolveField(() => Boolean, optional) @Reauthenticate({ maxAgeMs: 0 }) own() {
    return true;
  }
}

@Resolver(() => Box)
@Reauthenticate({ maxAgeMs: 0 })
class ShredderResolver {
  @ResolveField(() => Boolean, optional) shred() {
    return true;
  }
}

@Resolver(() => Box)
@RequireApproval((_, context) => ({ title: 'Pay', data: context.getArgByIndex(1) }))
class PaymentResolver {
  @Mutation(() => Box) pay() {
    return {};
  }

  @ResolveField(() => Boolean, optional) receipt() {
    return true;
  }

  @ResolveField(() => Number, optional) tip(@Args('amount') amount: number) {
    return amount;
  }
}

@Injectable()
class TeamGuard {
  canActivate(context) {
    const { req } = context.getArgByIndex(2);
    req.user = { ...req.user, team: 'a' };
    return true;
  }
}

@Injectable()
class OptionalGuard extends PasskeyAuthGuard {
  override handleRequest(_error, user) {
    return user || undefined;
  }
}

@Resolver(() => Box)
class FeedResolver {
  @Subscription(() => Box) @UseGuards(PasskeyAuthGuard) feed() {
    return endless('feed');
  }

  @ResolveField(() => String, optional) reader(@CurrentUser() user) {
    return user.id;
  }

  @ResolveField(() => Boolean, optional) @UseGuards(PasskeyAuthGuard) guarded() {
    return true;
  }
}

@Resolver(() => Box)
@RequireApproval((_, context) =>
  context.getHandler().name === 'card' ? { title: 'Show', data: 1 } : null,
)
class WalletResolver {
  @Mutation(() => Box) @RequireApproval(() => ({ title: 'Rename', data: 1 })) rename() {
    return {};
  }

  @ResolveField(() => Boolean, optional) card() {
    return true;
  }
}

@Resolver(() => Box)
@UseGuards(PasskeyAuthGuard, TeamGuard)
class TeamResolver {
  @Query(() => Box) mine() {
    return {};
  }

  @Query(() => Box) @Public() @UseGuards(OptionalGuard) anyones() {
    return {};
  }

  @Subscription(() => Box) news() {
    return endless('news');
  }

  @ResolveField(() => Boolean, optional) teamSecret() {
    return true;
  }

  @ResolveField(() => String, optional) team(@CurrentUser() user) {
    return user.team;
  }
}

@Resolver()
class ForgottenResolver {
  @Query(() => String, optional) forgotten(@CurrentUser() user) {
    return user.id;
  }
}

class Base {
  value() {}
}
class WithAccessor extends Base {}
Object.defineProperty(WithAccessor.prototype, 'value', { get: () => undefined });

describe('with guards on the class of a resolver', () => {
  const app = useApp(
    {},
    {
      http: 'express',
      imports: [
        GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, playground: false }),
        PasskeyApprovalsModule.register(),
      ],
      providers: [
        VaultResolver,
        ShredderResolver,
        PaymentResolver,
        TeamResolver,
        FeedResolver,
        WalletResolver,
        ForgottenResolver,
        // Providers that the search for resolvers must leave alone.
        WithAccessor,
        {
          provide: 'client',
          useValue: new Proxy(new Base(), { get: (target, key) => target[key]?.bind?.(target) }),
        },
      ],
    },
  );
  let member;
  beforeEach(async () => (member = await app.member()));
  const run = async (query, headers?) =>
    (
      await member
        .elsewhere(app.root)
        .post('/graphql', { query }, { ...cookieOf(member), ...headers })
    ).body;

  it("a token covers the fields of its result, but not their own demands or another class's", async () => {
    const { data } = await run('{ vault { plain own shred } }', await member.reauthenticate());
    expect(data.vault).toEqual({ plain: true, own: null, shred: null });
  });

  it('an approval covers the fields of its result that take no arguments', async () => {
    const query = 'mutation { pay { receipt tip(amount: 9999) } }';
    const { id } = (await run(query)).errors[0].extensions.originalError.approval;
    await member.ceremony(`approvals/${id}/confirm`);
    expect((await run(query, { 'passkey-approval': id })).data.pay).toEqual({
      receipt: true,
      tip: null,
    });
  });

  it("a query's looser limit does not stand for that of the class on a field", async () => {
    const { data, errors } = await run('{ peek { plain } }');
    expect([data.peek.plain, errors[0].extensions.originalError.errorCode]).toEqual([
      null,
      'reauthentication_required',
    ]);
    expect((await run('{ peek { plain } }', await member.reauthenticate())).data.peek.plain).toBe(
      true,
    );
  });

  it("a query's guard that lets visitors in does not stand for that of the class", async () => {
    const { data } = await run('{ anyones { teamSecret } }', { cookie: '' });
    expect(data.anyones).toEqual({ teamSecret: null });
  });

  it('an approval does not cover a rule of the class that had exempted the call', async () => {
    const query = 'mutation { rename { card } }';
    const { id } = (await run(query)).errors[0].extensions.originalError.approval;
    await member.ceremony(`approvals/${id}/confirm`);
    const { data, errors } = await run(query, { 'passkey-approval': id });
    expect([data.rename.card, errors[0].extensions.originalError.approval.title]).toEqual([
      null,
      'Show',
    ]);
  });

  describe.each([
    ['a socket', {}],
    ['an HTTP request that stays open', { res: { writableEnded: false } }],
  ])('in a subscription over %s', (_, more) => {
    /** Resolves to a function that gives the fields of the next event. */
    async function subscribeTo(selection, headers?) {
      const events: any = await subscribe({
        schema: app.nest.get(GraphQLSchemaHost).schema,
        contextValue: { req: { headers: { ...cookieOf(member), ...headers }, ...more } },
        document: parse(`subscription { event: ${selection} }`),
      });
      return async () => Object.values((await events.next()).value.data.event);
    }

    it.each(['news { teamSecret }', 'news { team }', 'feed { reader }', 'feed { guarded }'])(
      '%s is refused once the session has ended',
      async (selection) => {
        const next = await subscribeTo(selection);
        expect([...(await next()), ...(await next())]).not.toContain(null);
        await app.passkeys.resetAccount(member.user.id);
        expect(await next()).toEqual([null]);
      },
    );

    it("one read of the session serves all of an event's fields", async () => {
      const next = await subscribeTo('news { a: team b: team teamSecret }');
      expect(await app.queriesOf(next)).toHaveLength(1);
    });

    it('the token that began it covers no event', async () => {
      const next = await subscribeTo('vaultNews { plain }', await member.reauthenticate());
      expect(await next()).toEqual([null]);
    });
  });

  it("a field keeps the user that the app's guard has set", async () => {
    expect((await run('{ mine { team } }')).data.mine.team).toBe('a');
  });

  it("a subscription's user reaches its events, and no other operation of its connection", async () => {
    const { schema } = app.nest.get(GraphQLSchemaHost);
    const contextValue = { req: { headers: cookieOf(member) } };
    const events: any = await subscribe({
      schema,
      contextValue,
      document: parse('subscription { news { team } }'),
    });
    expect((await events.next()).value.data.news.team).toBe('a');
    const attempt = (query) => execute({ schema, contextValue, document: parse(query) });
    expect((await attempt('{ forgotten }')).errors[0].message).toBe('Sign in first.');
    await app.passkeys.endSessions(member.user.id);
    expect((await attempt('{ mine { team } }')).errors[0].message).toBe('Sign in first.');
  });
});
