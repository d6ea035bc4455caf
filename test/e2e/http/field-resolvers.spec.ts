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
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { cookieOf } from '../../support/visitor.js';

const optional = { nullable: true };

@ObjectType()
class Box {
  @Field(optional) id: string;
}

@Resolver(() => Box)
@Reauthenticate({ maxAgeMs: 0 })
class VaultResolver {
  @Query(() => Box) vault() {
    return {};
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

@Resolver(() => Box)
@UseGuards(PasskeyAuthGuard, TeamGuard)
class TeamResolver {
  @Query(() => Box) mine() {
    return {};
  }

  @Subscription(() => Box) async *news() {
    yield { news: {} };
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
