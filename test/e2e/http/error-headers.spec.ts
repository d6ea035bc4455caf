import {
  Catch,
  Controller,
  Get,
  HttpException,
  Injectable,
  NotFoundException,
  Post,
  Req,
  Scope,
  UseFilters,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import {
  PasskeyApprovalsModule,
  PasskeyAuthGuard,
  PasskeyException,
  PasskeySessionService,
  Reauthenticate,
  RequireApproval,
} from 'nestjs-passkeys';
import { catchError, throwError } from 'rxjs';
import { ORIGIN, useApp, withApp } from '../../support/app.js';

/** A new class each time, so that no app profits from what another has done to it. */
function reshaping() {
  @Catch()
  class Reshape {
    catch(error, host) {
      const response = host.switchToHttp().getResponse();
      response.status(error.getStatus?.() ?? 500).send({ failed: true });
    }
  }
  return Reshape;
}

@Injectable()
class OwnGuard {
  constructor(readonly sessions: PasskeySessionService) {}
  async canActivate(context) {
    return Boolean(await this.sessions.current(context.switchToHttp().getRequest()));
  }
}

@Controller('own')
class OwnController {
  constructor(readonly sessions: PasskeySessionService) {}

  @Get('guard') @UseGuards(OwnGuard) guard() {}

  @Get('service') service(@Req() request) {
    return this.sessions.current(request);
  }

  @Get('filtered') @UseGuards(PasskeyAuthGuard) @UseFilters(reshaping()) filtered() {}

  @Get('caught') async caught(@Req() request) {
    await this.sessions.current(request).catch(() => undefined);
    throw new NotFoundException({ errorCode: 'session_required' });
  }

  @Post('pay') @RequireApproval(() => ({ title: 'Pay', data: 5 })) pay() {}

  @Post('close') @Reauthenticate({ maxAgeMs: 0 }) close() {}

  @Post('methods') methods(@Req() { body }) {
    throw new PasskeyException('reauthentication_required', { details: body });
  }
}

describe.each([
  ['no filter', {}],
  ['useGlobalFilters', { configure: (nest) => nest.useGlobalFilters(new (reshaping())()) }],
  [
    'a request-scoped APP_FILTER',
    { providers: [{ provide: APP_FILTER, useClass: reshaping(), scope: Scope.REQUEST }] },
  ],
])('error headers, with %s', (kind, extra) => {
  const app = useApp(
    {},
    { imports: [PasskeyApprovalsModule.register()], controllers: [OwnController], ...extra },
  );

  it("name the code on our routes, and leave the body to the app's filter", async () => {
    const { username } = await app.member();
    const { status, body, headers } = await app.visitor().post('register/challenge', { username });
    expect([status, headers['passkey-error']]).toEqual([409, 'username_taken']);
    expect(body).toMatchObject(
      kind === 'no filter' ? { errorCode: 'username_taken' } : { failed: true },
    );
    const broken = await app.visitor().post('enroll', '{', { 'content-type': 'application/json' });
    expect(broken.headers['passkey-error']).toBe('invalid_request');
  });

  it.each(['session', '/notes', '/own/guard', '/own/service', '/own/filtered'])(
    'are sent and exposed by %s',
    async (path) => {
      expect((await app.visitor().get(path, { origin: ORIGIN })).headers).toMatchObject({
        'passkey-error': 'session_required',
        'access-control-expose-headers': expect.stringContaining(
          'Passkey-Error, Passkey-Approval, Passkey-Methods',
        ),
      });
    },
  );

  it('carry the demand for an approval or a reauthentication', async () => {
    const member = await app.member();
    const { headers } = await member.post('/own/pay');
    expect(headers['passkey-error']).toBe('approval_required');
    expect((await member.get(`approvals/${headers['passkey-approval']}`)).text).toContain('Pay');
    expect((await member.post('/own/close')).headers['passkey-error']).toBe(
      'reauthentication_required',
    );
  });

  it.each([
    [['passkey', 'password'], 'passkey,password'],
    [[], ''],
    [['a\r\nb'], undefined],
    [undefined, undefined],
  ])('give the methods %j as %j', async (methods, header) => {
    const { status, headers } = await app.visitor().post('/own/methods', { methods });
    expect([status, headers['passkey-methods']]).toEqual([403, header]);
  });

  it("stay off the app's own errors and answers", async () => {
    for (const { headers } of [
      await app.visitor().get('/own/caught'),
      await (await app.member()).get('/notes'),
    ]) {
      expect(Object.keys(headers).join()).not.toMatch(/passkey|access-control/);
    }
  });
});

it('error headers outlive an interceptor that replaces our refusals', () => {
  const replace = () => throwError(() => new HttpException({ failed: true }, 400));
  const intercept = (_, next) => next.handle().pipe(catchError(replace));
  const configure = (nest) => nest.useGlobalInterceptors({ intercept });
  return withApp({}, { configure }, async (app) => {
    const { body, headers } = await app.visitor().post('enroll/challenge', { token: 'wrong' });
    expect([body, headers['passkey-error']]).toEqual([{ failed: true }, 'token_invalid']);
  });
});
