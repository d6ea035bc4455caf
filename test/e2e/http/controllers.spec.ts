import {
  Body,
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Module,
  Optional,
  Param,
  Post,
  Req,
  Res,
  SetMetadata,
} from '@nestjs/common';
import { APP_GUARD, Reflector } from '@nestjs/core';
import * as passkeys from 'nestjs-passkeys';
import { useApp, withApp } from '../../support/app.js';
import { MINUTE, travel } from '../../support/clock.js';
import { outcome } from '../../support/visitor.js';

@Injectable()
class Audit {
  hooks = [];
  refuse = '';
}

@Module({ providers: [Audit], exports: [Audit] })
class AuditModule {}

/** For each controller: its class, its hooks in the order in which they run, and a walk through its routes. */
const FLOWS = {
  registration: {
    Base: passkeys.PasskeyRegistrationController,
    hooks: ['beforeChallenge', 'beforeRegister', 'afterRegister', 'present'],
    route: 'register/challenge',
    walk: (app) => app.visitor().signUp(),
  },
  authentication: {
    Base: passkeys.PasskeyAuthenticationController,
    hooks: ['beforeChallenge', 'beforeSignIn', 'afterSignIn', 'present'],
    route: 'authenticate/challenge',
    walk: (_, member) => member.elsewhere().signIn(),
  },
  session: {
    Base: passkeys.PasskeySessionController,
    hooks: ['beforeSignOut', 'afterSignOut', 'beforeRefresh', 'afterRefresh', 'present'],
    route: 'session/refresh',
    walk: async (app, member) =>
      (await app.visitor().delete('session')) && member.post('session/refresh'),
  },
  reauthentication: {
    Base: passkeys.PasskeyReauthenticationController,
    hooks: ['beforeChallenge', 'afterReauthenticate', 'present'],
    route: 'reauthenticate/challenge',
    walk: (_, member) => member.ceremony('reauthenticate'),
  },
  credentials: {
    Base: passkeys.PasskeyCredentialsController,
    hooks: [
      'beforeChallenge',
      'afterAdd',
      'present',
      'beforeRemove',
      'afterRemove',
      'beforeRename',
      'afterRename',
      'present',
    ],
    route: 'credentials/challenge',
    walk: async (_, member) => {
      await member.delete(`credentials/${(await member.addPasskey()).body.passkey.id}`);
      return member.patch(`credentials/${member.passkey.id}`, { name: 'Phone' });
    },
  },
  enrollment: {
    Base: passkeys.PasskeyEnrollmentController,
    hooks: ['beforeChallenge', 'beforeEnroll', 'afterEnroll', 'present'],
    route: 'enroll/challenge',
    walk: async (app, { user }) =>
      app.visitor().enroll((await app.passkeys.createEnrollment(user.id)).token),
  },
  secondFactor: {
    Base: passkeys.PasskeySecondFactorController,
    hooks: ['beforeChallenge', 'beforeVerify', 'afterVerify', 'present'],
    route: 'second-factor/challenge',
    walk: async (app, member) =>
      member
        .elsewhere()
        .secondFactor((await app.passkeys.createSecondFactor(member.user.id)).token),
  },
  recovery: {
    Base: passkeys.PasskeyRecoveryController,
    hooks: ['beforeCreateCodes', 'afterCreateCodes', 'beforeRecover', 'afterRecover', 'present'],
    route: 'recovery',
    walk: async (app, member) =>
      app.visitor().post('recovery', {
        username: member.username,
        code: (await member.post('recovery/codes')).body.codes[0],
      }),
  },
  approvals: {
    Base: passkeys.PasskeyApprovalsController,
    hooks: ['beforeChallenge', 'afterDecision', 'present'],
    route: 'approvals/1/deny',
    walk: async (app, member) => {
      const { id } = await app.nest
        .get(passkeys.PasskeyApprovals)
        .request(member.user.id, { title: 'Pay', data: 1 });
      return member.ceremony(`approvals/${id}/confirm`);
    },
  },
};

/** The arguments of `useApp` that mount `choose(flow)` for every controller. */
function mounting(choose, options = {}, extra = {}) {
  const { recovery, approvals, ...controllers } = Object.fromEntries(
    Object.entries(FLOWS).map(([key, flow]) => [key, choose(flow)]),
  );
  const imports = [AuditModule];
  const modules = [
    passkeys.PasskeyRecoveryModule.register({ controller: recovery, imports }),
    passkeys.PasskeyApprovalsModule.register({ controller: approvals, imports }),
  ];
  return [
    { controllers, imports, ...options },
    { imports: modules, ...extra },
  ] as const;
}

describe('a subclass with no decorator or constructor', () => {
  const app = useApp(
    ...mounting(
      ({ Base }) =>
        class extends Base {
          present(answer) {
            return { ...answer, brand: 'Acme' };
          }
        },
    ),
  );

  it.each(Object.entries(FLOWS))('shapes the answers of %s', async (_, { walk }) => {
    expect((await walk(app, await app.member())).text).toContain('"brand":"Acme"');
  });
});

describe('a subclass that injects its own service', () => {
  const app = useApp(
    ...mounting(({ Base, hooks }) => {
      @Controller()
      @passkeys.Public()
      class Audited extends Base {
        constructor(
          readonly audit: Audit,
          @Optional() readonly absent: Date,
        ) {
          super();
        }
      }
      for (const hook of hooks) {
        Audited.prototype[hook] = async function (first) {
          this.audit.hooks.push(`${Base.name}.${hook}`);
          if (this.audit.refuse === hook) throw new ForbiddenException();
          return first;
        };
      }
      return Audited;
    }),
  );
  afterEach(() => (app.nest.get(Audit).refuse = ''));

  it.each(Object.entries(FLOWS))(
    'has the hooks of %s called in order',
    async (_, { Base, hooks, walk }) => {
      const member = await app.member();
      app.nest.get(Audit).hooks = [];
      expect((await walk(app, member)).status).toBeLessThan(300);
      expect(app.nest.get(Audit).hooks).toEqual(hooks.map((hook) => `${Base.name}.${hook}`));
    },
  );

  it('can refuse a sign-in before its session starts', async () => {
    const browser = (await app.member()).elsewhere();
    app.nest.get(Audit).refuse = 'beforeSignIn';
    expect([outcome(await browser.signIn()), browser.cookies.size]).toEqual(['403', 0]);
  });

  it('cannot drop the session check, even with @Public()', async () => {
    for (const route of [
      'session/refresh',
      'reauthenticate/challenge',
      'credentials/challenge',
      'recovery/codes',
      'approvals/1/deny',
    ]) {
      expect(outcome(await app.visitor().post(route))).toBe('401 session_required');
    }
  });
});

describe('overriding a route handler', () => {
  it('stops the boot and names the hooks', async () => {
    class ByMethod extends passkeys.PasskeyCredentialsController {
      override async remove() {}
    }
    class ByField extends passkeys.PasskeyCredentialsController {
      override remove = async () => {};
    }
    for (const credentials of [ByMethod, ByField]) {
      await expect(withApp({ controllers: { credentials } }, {}, () => {})).rejects.toThrow(
        /`controllers.credentials` overrides the route handler remove\(\).*beforeRemove, afterRemove/,
      );
    }
  });
});

describe('hand-written controllers, with ours set to false', () => {
  @Controller('own')
  class OwnController {
    constructor(
      readonly registration: passkeys.PasskeyRegistrationService,
      readonly authentication: passkeys.PasskeyAuthenticationService,
      readonly session: passkeys.PasskeySessionService,
      readonly reauthentication: passkeys.PasskeyReauthenticationService,
      readonly credentials: passkeys.PasskeyCredentialsService,
      readonly enrollment: passkeys.PasskeyEnrollmentService,
      readonly secondFactor: passkeys.PasskeySecondFactorService,
      readonly recovery: passkeys.PasskeyRecoveryService,
      readonly approvals: passkeys.PasskeyApprovalsService,
    ) {}

    @Post(':flow/challenge') begin(@Param('flow') flow: string, @Body() body, @Req() request) {
      if (flow === 'reauthentication') return this.reauthentication.begin(request);
      return flow === 'credentials'
        ? this.credentials.beginAdd(body, request)
        : this[flow].begin(body, request);
    }

    @Post(':flow') async finish(
      @Param('flow') flow: string,
      @Body() body,
      @Req() request,
      @Res({ passthrough: true }) response,
    ) {
      if (flow === 'credentials') return this.credentials.finishAdd(body, request);
      if (flow === 'reauthentication') return this.reauthentication.finish(body, request);
      if (flow === 'recovery') return this.recovery.createCodes(request);
      if (flow !== 'authentication') return this[flow].finish(body, { request, response });
      await this.authentication.verify(body, request);
      return this.authentication.startSession({ request, response });
    }

    @Get('me') async me(@Req() request) {
      return {
        ...(await this.session.current(request)),
        approvals: await this.approvals.listPending(request),
      };
    }

    @Get('skip') skip(@Req() request, @Res({ passthrough: true }) response) {
      return this.authentication.startSession({ request, response });
    }
  }
  const app = useApp(...mounting(() => false, {}, { controllers: [OwnController] }));
  const signUp = async (visitor = app.visitor()) => {
    await visitor.ceremony('/own/registration', { begin: { username: visitor.username } });
    return visitor;
  };

  it.each(Object.entries(FLOWS))('leave no route of %s', async (_, { route }) => {
    expect(outcome(await app.visitor().post(route))).toBe('404');
  });

  it('run every flow on the public services', async () => {
    const member = await signUp();
    const { id } = member.user;
    for (const [flow, begin] of [
      ['authentication', {}],
      ['reauthentication', {}],
      ['credentials', {}],
      ['enrollment', await app.passkeys.createEnrollment(id)],
      ['secondFactor', await app.passkeys.createSecondFactor(id)],
    ]) {
      expect([flow, outcome(await member.ceremony(`/own/${flow}`, { begin }))]).toEqual([
        flow,
        '201',
      ]);
    }
    expect((await member.post('/own/recovery')).body.codes).toHaveLength(10);
    expect((await member.get('/own/me')).body).toMatchObject({
      user: { id },
      session: { method: 'second-factor' },
      approvals: [],
    });
  });

  it('keep every check, though they have no guard', async () => {
    const member = await signUp();
    expect(outcome(await app.visitor().post('/own/credentials/challenge'))).toBe(
      '401 session_required',
    );
    expect(outcome(await member.post('/own/registration/challenge', { username: 7 }))).toBe(
      '400 invalid_request',
    );
    expect(
      outcome(
        await member.post('/own/credentials/challenge', {}, { origin: 'https://evil.example' }),
      ),
    ).toBe('403 origin_not_allowed');
    expect((await member.get('/own/skip')).status).toBe(500);
    travel(5 * MINUTE);
    expect(outcome(await member.post('/own/credentials/challenge'))).toBe(
      '403 reauthentication_required',
    );
  });
});

describe("with the app's own global guard, and another path", () => {
  @Injectable()
  class RefuseUnlessOpen {
    constructor(readonly reflector: Reflector) {}
    canActivate(context) {
      return this.reflector.get('open', context.getHandler()) === true;
    }
  }
  const options = { path: '/auth/keys/', publicRouteDecorators: [SetMetadata('open', true)] };
  const providers = [{ provide: APP_GUARD, useClass: RefuseUnlessOpen }];
  const app = useApp(...mounting(() => undefined, options, { providers }));

  it.each([
    ...['register', 'authenticate', 'enroll', 'second-factor'].flatMap((route) => [
      [route, true],
      [`${route}/challenge`, true],
    ]),
    ['recovery', true],
    ...[
      'session/refresh',
      'reauthenticate',
      'credentials',
      'recovery/codes',
      'approvals/1/deny',
    ].map((route) => [route, false]),
  ])('publicRouteDecorators opens %s: %s', async (route, isOpen) => {
    const { status } = await app.visitor().post(`/auth/keys/${route}`, { username: 7 });
    expect(status).toBe(isOpen ? 400 : 403);
  });

  it('changes nothing for another app in the process', () =>
    withApp({}, { providers }, async (other) => {
      expect((await other.visitor().post('authenticate/challenge')).status).toBe(403);
    }));
});
