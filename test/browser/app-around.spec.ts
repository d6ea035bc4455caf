import { randomUUID } from 'node:crypto';
import { ArgumentsHost, CallHandler, HttpException, INestApplication } from '@nestjs/common';
import { PasskeyActivityModule, PasskeySessions, PasskeyUsers } from 'nestjs-passkeys';
import { map } from 'rxjs';
import { accessibilityViolations, useChromium } from './support/index.js';
import { expectShown, expectSoon, press, returnToTab, tag } from './support/page-steps.js';
import { useTestSite } from './support/test-site.js';

const PASSWORD = 'correct horse';
const users = new Map<string, { id: string; email: string; hasPassword: boolean }>();
const sessions = new Map<string, { userId: string; authenticatedAt: Date }>();

function newUser(email: string, hasPassword = false) {
  const user = { id: randomUUID(), email, hasPassword };
  users.set(user.id, user);
  return user;
}

function newToken(userId: string, authenticatedAt: Date): string {
  const token = randomUUID();
  sessions.set(token, { userId, authenticatedAt });
  return token;
}

class Users extends PasskeyUsers<any> {
  findById = async (id) => users.get(id);
  findByUsername = async (name) => [...users.values()].find(({ email }) => email === name);
  describe = ({ id, email }) => ({ id, username: email });
  override create = async ({ username }) => newUser(username);
  override hasOtherSignIn = ({ hasPassword }) => hasPassword;
  override confirmPassword = async (_user, password) => password === PASSWORD;
}

class Sessions extends PasskeySessions<any> {
  start = async ({ userId }) => ({ token: newToken(userId, new Date()), user: { uid: userId } });
  read = async ({ headers }) => sessions.get(headers.authorization) ?? null;
}

/** Wraps every answer, and keeps nothing of an error's body. */
function configure(app: INestApplication): void {
  app.useGlobalInterceptors({
    intercept: (_, next: CallHandler) => next.handle().pipe(map((data) => ({ ok: true, data }))),
  });
  app.useGlobalFilters({
    catch(error: HttpException, host: ArgumentsHost) {
      host.switchToHttp().getResponse().status(error.getStatus()).json({ errorCode: 'E_APP' });
    },
  });
}

describe('in an app with an envelope, an error filter, passwords and a `user` of its own', () => {
  const openDevice = useChromium();
  const imports = [PasskeyActivityModule.register()];
  const site = useTestSite({ users: Users, sessions: Sessions }, undefined, { configure, imports });

  async function open(html: string, token?: string) {
    const device = await openDevice();
    await site.visit(device, html);
    await device.run(`
      window.token = ${JSON.stringify(token)};
      window.options = { headers: () => token && { Authorization: token } };
      window.passkeys = library.createPasskeyClient(options);
      library.definePasskeyElements({ client: passkeys });
      document.addEventListener('passkey-success', ({ detail }) => (token = detail.token ?? token));`);
    return device;
  }

  const longSignedIn = (hasPassword: boolean) =>
    open(tag('manager'), newToken(newUser(randomUUID(), hasPassword).id, new Date(0)));

  it("the elements show the name, the event has the app's user, and codes are read", async () => {
    const device = await open(tag('sign-up') + tag('sign-in', 'no-autofill') + tag('manager'));
    await device.page.fill('passkey-sign-up input', 'ada@example.com');
    await press(device, 'Sign up');
    await expectShown(device, 'Rename');
    await press(device, 'Sign up');
    await expectShown(device, 'That username is taken.');
    await press(device, 'Sign in');

    await expectShown(device, 'Signed in as ada@example.com.');
    expect((await device.run('passkeys.signIn()')).user).toEqual({ uid: expect.any(String) });
  });

  it('a client that cannot send the session which it began does not call that ended', async () => {
    const device = await openDevice();
    await site.visit(device, tag('auth', 'sign-up no-autofill'));
    await device.page.fill('input', 'tokenless');
    await press(device, 'Sign up');
    await expectShown(device, 'Signed in as tokenless.');
    const checks = device.requestsTo('/session');

    await returnToTab(device);
    await device.page.waitForTimeout(300);

    expect(checks).toEqual([]);
    await expectShown(device, 'Signed in as tokenless.');
  });

  it('a wrong password does not carry an action over to a user who signed in meanwhile', async () => {
    const device = await longSignedIn(true);
    await press(device, 'Add a passkey');
    await expectShown(device, 'with your password');
    await device.run(`token = '${newToken(newUser(randomUUID(), true).id, new Date(0))}'`);
    await returnToTab(device);

    await device.page.getByLabel('Password').fill("the first user's");
    await device.page.keyboard.press('Enter');

    await expectShown(device, 'Another account is signed in');
    expect(await device.credentials()).toEqual([]);
  });

  it('an error whose message the filter has dropped is still a sentence', async () => {
    const device = await open('');
    await device.run(`passkeys.signUp({ username: 'twice' })`);

    const message = `passkeys.signUp({ username: 'twice' }).catch((error) => error.message)`;

    expect(await device.run(message)).toBe('That username is taken. If it is yours, sign in.');
  });

  it('every call is unwrapped, but not what fetch gives, and both proofs are given', async () => {
    const device = await open('');
    await device.run(
      `passkeys.signUp({ username: 'grace' }).then((answer) => (token = answer.token))`,
    );

    const paid = await device.run(`passkeys.fetch('${site.apiUrl}/app/pay-now', {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ title: 'Pay', data: { amount: 5 } }),
      onApproval: (approval) => ((window.shown = approval), 'confirm'),
    }).then((response) => response.json())`);

    expect(paid).toEqual({ ok: true, data: { paid: { amount: 5 } } });
    expect(await device.run('shown')).toMatchObject({ title: 'Pay', data: { amount: 5 } });
    expect(
      await device.run(`(async () => [
        (await passkeys.session()).user.username,
        (await passkeys.rename((await passkeys.list())[0].id, 'Mine')).name,
        await passkeys.countRecoveryCodes(),
        (await passkeys.createRecoveryCodes()).length,
        await passkeys.listApprovals(),
        await passkeys.listSessions(),
        (await passkeys.listActivity({ limit: 1 })).events.length,
      ])()`),
    ).toEqual(['grace', 'Mine', 0, 10, [], [], 1]);
  });

  it('the manager asks for the password, again after a wrong one, and adds a first passkey', async () => {
    const device = await longSignedIn(true);
    const enter = async (password) => {
      await device.page.getByLabel('Password').fill(password);
      await device.page.keyboard.press('Enter');
    };
    await press(device, 'Add a passkey');
    await press(device, 'Cancel');
    await expectShown(device, 'nothing has changed');

    await press(device, 'Add a passkey');
    await enter('wrong');
    await expectShown(device, /confirm that it is you with your password[^]*not right/);
    expect(await accessibilityViolations(device.page)).toEqual([]);
    await enter(PASSWORD);

    await expectSoon(device, 'events', [
      'error:cancelled',
      'error:password_invalid',
      'success:add',
    ]);
    await press(device, 'Delete');
    await expectShown(device, 'You cannot undo this');
    expect(device.problems).toEqual([]);
  });

  it('the client asks askPassword once for a call, and names what went wrong', async () => {
    const device = await longSignedIn(true);
    const codesWith = (password) =>
      device.errorOf(
        `library.createPasskeyClient({ ...options, askPassword: () => '${password}' }).createRecoveryCodes()`,
      );

    expect(await device.run('passkeys.add().catch((error) => error.methods)')).toEqual([
      'password',
    ]);
    expect(
      await device.run(`passkeys.fetch('${site.apiUrl}/app/sensitive', {
        method: 'POST', askPassword: async () => '${PASSWORD}' }).then(({ status }) => status)`),
    ).toBe(201);
    expect(await codesWith(PASSWORD)).toBe('no error');
    const codes = [];
    for (let tries = 0; tries < 6; tries++) codes.push(await codesWith('wrong'));
    expect(codes).toEqual([...Array(5).fill('password_invalid'), 'rate_limited']);
  });

  it('a user with neither a passkey nor a password is told what to do', async () => {
    const device = await longSignedIn(false);

    await press(device, 'Add a passkey');

    await expectShown(device, 'sign out and sign in again');
    expect(await device.run('passkeys.add().catch((error) => error.methods)')).toEqual([]);
  });
});
