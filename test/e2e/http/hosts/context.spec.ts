// An app that keeps a context for each request, with nestjs-cls or with a guard of its own.
import {
  ClsPluginTransactional,
  InjectTransaction,
  TransactionHost,
} from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { Controller, Get, Injectable } from '@nestjs/common';
import { APP_GUARD, ApplicationConfig } from '@nestjs/core';
import { ClsModule, ClsServiceManager } from 'nestjs-cls';
import { PasskeyRegistrationController, PasskeyService } from 'nestjs-passkeys';
import { DataSource } from 'typeorm';
import { ORIGIN, useApp, withApp } from '../../../support/app.js';
import { newUsername, outcome, times } from '../../../support/visitor.js';

const cls = ClsServiceManager.getClsService();

@Controller('context')
class ContextController {
  @Get() read() {
    return { caller: cls.get('caller') };
  }
}

describe.each(['express', 'fastify'])('on %s', (http) => {
  it.each(['middleware', 'guard', 'interceptor'])(
    "the context of nestjs-cls's %s is each request's own, on the app's routes and on ours",
    (mode) => {
      const callers = {};
      @Controller()
      class SignUpController extends PasskeyRegistrationController {
        protected override beforeChallenge({ username }) {
          callers[username] = cls.get('caller');
        }
      }
      const setup = (_, from) =>
        cls.set('caller', (from.switchToHttp?.().getRequest() ?? from).headers['x-caller']);
      const extra = {
        http,
        imports: [ClsModule.forRoot({ [mode]: { mount: true, setup } })],
        controllers: [ContextController],
      };
      return withApp({ controllers: { registration: SignUpController } }, extra, async (app) => {
        const names = times(4, newUsername);
        await Promise.all(
          names.map(async (username) => {
            const visitor = app.visitor({ headers: { origin: ORIGIN, 'x-caller': username } });
            expect(outcome(await visitor.signUp({ begin: { username } }))).toBe('201');
            expect((await visitor.get('/context')).body).toEqual({ caller: username });
          }),
        );
        expect(callers).toEqual(Object.fromEntries(names.map((name) => [name, name])));
      });
    },
  );

  it('`relyingParty` reads what a global guard has set, with an Origin or without', () => {
    const guard = {
      canActivate: async (context) => (context.switchToHttp().getRequest().shop = { id: 'acme' }),
    };
    const relyingParty = ({ shop }) => ({ tenant: shop.id, origin: ORIGIN });
    const providers = [{ provide: APP_GUARD, useValue: guard }];
    return withApp({ relyingParty }, { http, providers }, async (app) => {
      for (const headers of [
        {},
        { origin: ORIGIN },
        { origin: ORIGIN, 'sec-fetch-site': 'same-origin' },
      ])
        expect(await (await app.member({ headers })).isSignedIn()).toBe(true);
      expect(app.logs).toEqual([]);
    });
  });

  it("the app's routes gain no guard and no header", () =>
    withApp({}, { http, controllers: [ContextController] }, async (app) => {
      const { headers } = await app.visitor().get('/context', { origin: ORIGIN });
      expect(Object.keys(headers).filter((name) => /^(cache|vary|access)/.test(name))).toEqual([]);
      expect(app.nest.get(ApplicationConfig).getGlobalGuards()).toEqual([]);
    }));
});

describe("nestjs-cls's transactional plugin", () => {
  @Injectable()
  class Members {
    constructor(
      readonly passkeys: PasskeyService,
      readonly host: TransactionHost,
      @InjectTransaction() readonly injected: unknown,
    ) {}
  }
  const plugin = new ClsPluginTransactional({
    adapter: new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource }),
    enableTransactionProxy: true,
  });
  const imports = [ClsModule.forRoot({ global: true, plugins: [plugin] })];
  const app = useApp({}, { imports, providers: [Members] });

  it.each([
    ['txHost.tx', ({ host }) => host.tx],
    ['@InjectTransaction()', ({ injected }) => injected],
  ])('is joined through %s, which is refused outside a transaction', async (_, transactionOf) => {
    const members = app.nest.get(Members);
    const username = newUsername();
    const create = () =>
      members.passkeys.createUser({ username }, { transaction: transactionOf(members) });
    const undone = () => create().then(() => Promise.reject(new Error('Undo.')));

    await expect(create()).rejects.toThrow('must be an open transaction');
    await expect(members.host.withTransaction(undone)).rejects.toThrow('Undo.');
    expect(await members.host.withTransaction(create)).toMatchObject({ username });
    await expect(members.host.withTransaction(create)).rejects.toThrow('taken');
  });
});
