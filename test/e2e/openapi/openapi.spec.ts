import { Controller, Post } from '@nestjs/common';
import { ApiBearerAuth, ApiProperty, ApiTags } from '@nestjs/swagger';
import {
  PasskeyApprovalsModule,
  PasskeyCredentialsController,
  PasskeyRecoveryModule,
  PasskeyRegistrationController,
  Public,
  RequireApproval,
} from 'nestjs-passkeys';
import { useApp, withApp } from '../../support/app.js';
import { HOUR, travel } from '../../support/clock.js';
import { openApiOf } from '../../support/openapi.js';
import { ownApp } from '../../support/own-app.js';
import { outcome } from '../../support/visitor.js';

@Controller('payments')
class PaymentsController {
  @Post()
  @RequireApproval(() => ({ title: 'Pay', data: { amount: 5 } }))
  pay() {}
}

/** A visitor whose every exchange with our routes must agree with the document. */
function watched(app, api, answered = new Set(), settings = {}) {
  const visitor = app.visitor(settings);
  const send = visitor.send.bind(visitor);
  visitor.send = async (method, path, body, headers) => {
    const response = await send(method, path, body, headers);
    if (path.startsWith('/')) return response;
    const { route, faults } = api.check(method, path, body, response);
    expect(faults).toEqual([]);
    if (response.ok) answered.add(route);
    return response;
  };
  return visitor;
}

describe('the OpenAPI document', () => {
  const app = useApp(
    { usages: ['passkey', 'second-factor'] },
    {
      imports: [PasskeyRecoveryModule.register(), PasskeyApprovalsModule.register()],
      controllers: [PaymentsController],
    },
  );
  let api;
  beforeAll(() => void (api = openApiOf(app.nest)));
  const operation = (route) => api.operations.find((candidate) => candidate.route === route);

  it('agrees with a real request and answer of every route that it lists', async () => {
    const answered = new Set();
    const ada = watched(app, api, answered);
    await ada.get('client.js');
    await ada.signUp({ begin: { displayName: 'Ada', context: [1] }, finish: { name: 'Laptop' } });
    await ada.signIn({ begin: { username: ada.username }, finish: { delivery: 'token' } });
    await ada.get('session');
    await ada.post('session/refresh');
    await ada.reauthenticate();
    const { passkey } = (await ada.addPasskey({ begin: { usage: 'second-factor' } })).body;
    await ada.get('credentials');
    await ada.patch(`credentials/${passkey.id}`, { name: 'Spare' });
    await ada.secondFactor((await app.passkeys.createSecondFactor(ada.user.id)).token);
    await ada.delete(`credentials/${passkey.id}`);

    const [first, second] = [await ada.post('/payments'), await ada.post('/payments')];
    await ada.get('approvals');
    await ada.get(`approvals/${first.body.approval.id}?waitMs=0`);
    await ada.ceremony(`approvals/${first.body.approval.id}/confirm`);
    await ada.post(`approvals/${second.body.approval.id}/deny`);

    const [code] = (await ada.post('recovery/codes')).body.codes;
    await ada.get('recovery/codes');
    await ada.enroll((await ada.post('recovery', { username: ada.username, code })).body.token);
    await ada.delete('session');

    expect([...answered].sort()).toEqual(api.operations.map(({ route }) => route).sort());
    expect(answered.size).toBe(27);
  });

  it('lists the refusal that each route gives to a stranger and to a user who send nothing', async () => {
    const [stranger, user] = [watched(app, api), watched(app, api)];
    await user.signUp();
    const outcomes = new Set();
    for (const { route } of api.operations.filter(({ route }) => route !== 'DELETE session')) {
      const [method, path] = route.replace('{id}', 'none').split(' ');
      for (const visitor of [stranger, user]) {
        outcomes.add(outcome(await visitor.send(method.toLowerCase(), path)));
      }
    }
    expect([...outcomes]).toEqual(
      expect.arrayContaining([
        '400 invalid_request',
        '401 session_required',
        '404 passkey_not_found',
        '404 approval_not_found',
      ]),
    );
  });

  it('lists a code under the status that it has on that route', async () => {
    const ada = watched(app, api);
    const unverified = { key: { userVerified: false } };
    const seen = [await ada.signUp(unverified), await ada.signIn()];
    await ada.signUp();
    seen.push(await ada.signIn(unverified), await ada.ceremony('reauthenticate', unverified));
    seen.push(await ada.delete(`credentials/${ada.passkey.id}`));
    seen.push(await ada.post('enroll/challenge', { token: 'wrong' }));
    seen.push(await ada.post('second-factor/challenge', { token: 'wrong' }));
    travel(HOUR);
    seen.push(await ada.post('recovery/codes'));
    seen.push(await ada.post('recovery/codes', {}, { 'passkey-reauthentication': 'wrong' }));
    expect(seen.map(outcome)).toEqual([
      '400 user_verification_required',
      '401 credential_unknown',
      '401 user_verification_required',
      '403 user_verification_required',
      '409 last_passkey',
      '400 token_invalid',
      '401 token_invalid',
      '403 reauthentication_required',
      '403 token_invalid',
    ]);
  });

  it('does not allow a code that the route cannot give, or a field that it does not send', () => {
    const faults = (status, body) =>
      api.check('get', 'recovery/codes', {}, { status, type: 'application/json', body }).faults;
    const error = { statusCode: 401, error: 'Unauthorized', message: 'No.' };
    expect(faults(401, { ...error, errorCode: 'session_required' })).toEqual([]);
    expect(faults(401, { ...error, errorCode: 'credential_unknown' })).toHaveLength(1);
    expect(faults(200, { remaining: 1, codes: [] })).toHaveLength(1);
  });

  it('describes the headers and parameters', () => {
    expect(operation('DELETE credentials/{id}').parameters).toMatchObject([
      { in: 'path', name: 'id', required: true, schema: { type: 'string' } },
      { in: 'header', name: 'Passkey-Reauthentication', required: false },
    ]);
    const { responses, security } = operation('POST authenticate');
    expect(responses[200].headers).toHaveProperty('Set-Cookie');
    expect(responses[429].headers).toHaveProperty('Retry-After');
    expect(responses[401].headers).toHaveProperty('Passkey-Error');
    expect(security).toEqual([{}]);
    expect(operation('GET session').security).toBeUndefined();
  });

  it("defines each schema that it refers to, under names that stay clear of the app's", () => {
    const referred = JSON.stringify(api.document).match(/(?<=#\/components\/schemas\/)\w+/g);
    const defined = Object.keys(api.document.components.schemas);
    expect(defined.sort()).toEqual([...new Set(referred)].sort());
    expect(defined.filter((name) => !name.startsWith('Passkey'))).toEqual([]);
    expect(app.logs).toEqual([]);
  });

  /** The routes that a document built before `init`, as apps build it, lacks. */
  async function omittedUnder(options, extra = {}) {
    let listed;
    const configure = (nest) => (listed = openApiOf(nest).operations.map(({ route }) => route));
    await withApp(options, { ...extra, configure }, () => {});
    return api.operations
      .map(({ route }) => route)
      .filter((route) => !listed.includes(route) && !/recovery|approvals/.test(route));
  }

  it('omits the flows that the configuration cannot serve', async () => {
    const signUp = ['POST register/challenge', 'POST register'];
    expect(await omittedUnder({ usages: ['second-factor'] })).toEqual([
      ...signUp,
      'POST authenticate/challenge',
      'POST authenticate',
    ]);
    const { options, extra } = ownApp();
    options.users.prototype.create = undefined;
    expect(await omittedUnder(options, extra)).toEqual([...signUp, 'POST session/refresh']);
    expect(await omittedUnder({})).toEqual([]);
  });

  it('has routeDecorators on the routes that need a session, and on no other', () =>
    withApp(
      { routeDecorators: [ApiBearerAuth()] },
      { imports: [PasskeyRecoveryModule.register()] },
      ({ nest }) => {
        const { operations } = openApiOf(nest);
        const needing = operations.filter(({ description }) => /Needs a session/.test(description));
        expect(needing.map(({ route }) => route)).toContain('GET recovery/codes');
        expect(operations.filter(({ security }) => security?.[0].bearer)).toEqual(needing);
        expect(openApiOf(app.nest).operations).toEqual(api.operations);
      },
    ));

  it("keeps a subclass's routes whole, adds its decorators, and omits what is not mounted", () => {
    @ApiTags('Accounts')
    class SignUpController extends PasskeyRegistrationController {}
    @ApiBearerAuth()
    class KeysController extends PasskeyCredentialsController {}
    const controllers = {
      registration: SignUpController,
      credentials: KeysController,
      enrollment: false,
    };
    return withApp({ controllers, publicRouteDecorators: [Public()] }, {}, ({ nest }) => {
      const byRoute = Object.fromEntries(openApiOf(nest).operations.map((o) => [o.route, o]));
      expect(byRoute['POST register']).toEqual({
        ...operation('POST register'),
        operationId: expect.stringContaining('SignUpController_register'),
        tags: ['Accounts'],
      });
      expect(byRoute['GET credentials'].security).toEqual([{ bearer: [] }]);
      expect(byRoute['POST enroll']).toBeUndefined();
      expect(byRoute['POST recovery']).toBeUndefined();
    });
  });
});

describe('signInAnswerType', () => {
  class Tokens {
    @ApiProperty({ type: String }) accessToken;
  }
  const routesThatShow = (name, app) =>
    openApiOf(app.nest)
      .operations.filter(({ responses }) => JSON.stringify(responses).includes(`schemas/${name}"`))
      .map(({ route }) => route)
      .toSorted();
  const SIGNING_IN = ['POST authenticate', 'POST enroll', 'POST register', 'POST second-factor'];

  it("is the answer of the routes that sign in, in that app's document alone", async () => {
    await withApp({ signInAnswerType: Tokens }, {}, async (app) => {
      expect([routesThatShow('Tokens', app), routesThatShow('PasskeySignedIn', app)]).toEqual([
        SIGNING_IN,
        [],
      ]);
      expect(openApiOf(app.nest).document.components.schemas.Tokens.required).toEqual([
        'accessToken',
      ]);
    });
    await withApp({}, {}, (app) =>
      expect(routesThatShow('PasskeySignedIn', app)).toEqual(SIGNING_IN),
    );
  });

  it('must be a class', () =>
    expect(withApp({ signInAnswerType: {} }, {}, () => undefined)).rejects.toThrow(
      'must be a class',
    ));
});
