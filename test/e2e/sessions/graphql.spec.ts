import { ApolloDriver } from '@nestjs/apollo';
import { UseGuards } from '@nestjs/common';
import {
  Args,
  GqlExecutionContext,
  GraphQLModule,
  Mutation,
  Query,
  Resolver,
} from '@nestjs/graphql';

import {
  CurrentSession,
  CurrentUser,
  PasskeyApprovalGuard,
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  Public,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';

@Resolver()
@UseGuards(PasskeyAuthGuard)
class AccountResolver {
  @Query(() => String) me(@CurrentUser() user, @CurrentSession() session) {
    return `${user.username} by ${session.method}`;
  }

  @Query(() => String) @Public() motto() {
    return 'hello';
  }

  @Mutation(() => Number)
  @RequireApproval((_, context) => ({
    title: 'Pay',
    data: GqlExecutionContext.create(context).getArgs(),
  }))
  lend(@Args('amount') amount: number) {
    return amount;
  }

  @Mutation(() => Boolean) @Reauthenticate({ maxAgeMs: 0 }) close() {
    return true;
  }

  @Mutation(() => Number, { nullable: true })
  @UseGuards(PasskeyApprovalGuard)
  @RequireApproval((_, context) => ({
    title: 'Pay',
    data: GqlExecutionContext.create(context).getArgs(),
  }))
  pay(@Args('amount') amount: number) {
    return amount;
  }
}

describe('in a GraphQL resolver', () => {
  const app = useApp(
    {},
    {
      // Apollo needs another package for Fastify. The guards read the same `req` from its context.
      http: 'express',
      imports: [
        GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, playground: false }),
        PasskeyApprovalsModule.register(),
      ],
      providers: [AccountResolver],
    },
  );
  const run = async (visitor, query, headers?) => {
    const atRoot = Object.assign(visitor.elsewhere(app.root), { cookies: visitor.cookies });
    const { data, errors } = (await atRoot.post('/graphql', { query }, headers)).body;
    return { ...data, refusal: errors?.[0].extensions.originalError };
  };

  it('the guard and the decorators work', async () => {
    const member = await app.member();
    expect((await run(member, '{ me }')).me).toBe(`${member.username} by registration`);
    expect((await run(app.visitor(), '{ me }')).refusal.errorCode).toBe('session_required');
    expect((await run(app.visitor(), '{ motto }')).motto).toBe('hello');
    expect(
      (await run(member, '{ me }', { origin: 'https://evil.example' })).refusal.errorCode,
    ).toBe('origin_not_allowed');
  });

  it('reauthentication works', async () => {
    const member = await app.member();
    expect((await run(member, 'mutation { close }')).refusal.errorCode).toBe(
      'reauthentication_required',
    );
    expect((await run(member, 'mutation { close }', await member.reauthenticate())).close).toBe(
      true,
    );
  });

  it('a reauthentication token covers one call, not the whole request', async () => {
    const member = await app.member();
    const { refusal } = await run(
      member,
      'mutation { a: close, b: close }',
      await member.reauthenticate(),
    );
    expect(refusal.errorCode).toBe('token_invalid');
  });

  it('an approval covers one call, not the whole request', async () => {
    const member = await app.member();
    const { id } = (await run(member, 'mutation { pay(amount: 5) }')).refusal.approval;
    await member.ceremony(`approvals/${id}/confirm`);
    const elsewhere = await run(member, 'mutation { lend(amount: 5) }', { 'passkey-approval': id });
    expect(elsewhere.refusal.errorCode).toBe('approval_required');
    const query = 'mutation { a: pay(amount: 5), b: pay(amount: 5), c: pay(amount: 9) }';
    expect(await run(member, query, { 'passkey-approval': id })).toMatchObject({
      a: 5,
      b: null,
      c: null,
    });
  });
});
