import { ApolloDriver } from '@nestjs/apollo';
import { Inject, UseGuards } from '@nestjs/common';
import {
  Args,
  Context,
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
  PasskeyCredentialsService,
  PasskeyReauthGuard,
  Public,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import { useApp } from '../../support/app.js';
import { MINUTE, travel } from '../../support/clock.js';

const ownGuard = {
  canActivate: (context) =>
    Boolean((GqlExecutionContext.create(context).getContext().req.user = { username: 'own' })),
};

@Resolver()
@UseGuards(PasskeyAuthGuard)
class AccountResolver {
  @Inject(PasskeyCredentialsService) credentials;

  @Mutation(() => String, { nullable: true }) async beginAdd(@Context('req') request) {
    return (await this.credentials.beginAdd({}, request)).ceremony;
  }

  @Mutation(() => String) @Reauthenticate() async remove(
    @Args('id') id: string,
    @Context('req') request,
  ) {
    return (await this.credentials.remove(id, request)).id;
  }

  @Mutation(() => String) @UseGuards(PasskeyReauthGuard) guardedAdd(@Context('req') request) {
    return this.beginAdd(request);
  }

  @Mutation(() => String) @Public() @UseGuards(ownGuard) byOwnGuard(@CurrentUser() user) {
    return user?.username;
  }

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

  it("the app's own guard gives the user to a resolver that follows one of ours", async () => {
    expect((await run(await app.member(), 'mutation { beginAdd byOwnGuard }')).byOwnGuard).toBe(
      'own',
    );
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

  it('a token serves one of the service calls of a request', async () => {
    const member = await app.member();
    travel(5 * MINUTE);
    const { a, b, c } = await run(
      member,
      'mutation { a: beginAdd, b: beginAdd, c: beginAdd }',
      await member.reauthenticate(),
    );
    expect([typeof a, b, c]).toEqual(['string', null, null]);
    const after = await run(member, 'mutation { close, beginAdd }', await member.reauthenticate());
    expect(after).toMatchObject({ close: true, beginAdd: null });
  });

  it("a token that a guard has spent serves its own resolver's service call", async () => {
    const member = await app.member();
    const { id } = (await member.addPasskey()).body.passkey;
    travel(5 * MINUTE);
    const steps = { key: { credentialId: member.passkey.credentialId } };
    expect(
      (await run(member, `mutation { remove(id: "${id}") }`, await member.reauthenticate(steps)))
        .remove,
    ).toBe(id);
    expect(
      (await run(member, 'mutation { guardedAdd }', await member.reauthenticate(steps))).guardedAdd,
    ).toBeTruthy();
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
