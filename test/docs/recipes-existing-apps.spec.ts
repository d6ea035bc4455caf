import { Controller, Get, UseGuards } from '@nestjs/common';
import { PasskeyAuthGuard } from 'nestjs-passkeys';
import { SECRET, useApp } from '../support/app.js';
import { HOUR, travel } from '../support/clock.js';
import { newUsername, outcome } from '../support/visitor.js';
import { loadBlocks } from './code-blocks.js';

const JWT_SECRET = 'the secret of the tokens of this test';
Object.assign(process.env, { JWT_SECRET, PASSKEY_SECRET: SECRET });

const block = loadBlocks('docs/guides/own-users.md');
const { AuthModule, AuthService, globalGuard, User } = block('auth.ts');

describe('the ports and the global guard', () => {
  /** Behind the app's guard alone. */
  @Controller('own')
  class OwnController {
    @Get() read() {}
  }

  const app = useApp(
    {},
    {
      module: block('passkeys.module.ts').PasskeysModule,
      providers: [block('jwt.strategy.ts').JwtStrategy, globalGuard],
      entities: [User],
      controllers: [OwnController],
    },
  );
  const users = () => app.dataSource.getRepository(User);

  const auth = () => app.nest.get(AuthService);
  const refreshable = ({ id }) =>
    [...auth().sessions.values()].filter((owner) => owner === id).length;

  /** Has a token from the app's own, unchanged login, and has added a passkey with it. */
  async function passwordUser() {
    const row = await users().save({ email: newUsername(), passwordHash: 'the hash of secret' });
    const visitor = app.visitor();
    visitor.token = (await auth().startSession(row)).tokens.accessToken;
    const { token } = (await visitor.post('reauthenticate/password', { password: 'secret' })).body;
    const { passkey } = (
      await visitor.addPasskey({ headers: { 'passkey-reauthentication': token } })
    ).body;
    return { row, visitor, passkey };
  }

  it("sign a password user in with a passkey, by the app's JWT and with no hash in the answer", async () => {
    const { row, visitor, passkey } = await passwordUser();
    const browser = visitor.elsewhere();
    const { body } = await browser.signIn({ begin: { username: row.email.toUpperCase() } });
    expect(body.user).toEqual({ id: String(row.id), username: row.email, displayName: row.email });
    expect(outcome(await browser.get('/own'))).toBe('200');
    expect((await browser.get('session')).body.session).toMatchObject({
      method: 'passkey',
      passkeyId: passkey.id,
      userVerified: true,
    });
  });

  it('answer 401 to a token that is wrong or expired', async () => {
    const { visitor } = await passwordUser();
    await visitor.signIn();
    travel(2 * HOUR);
    for (const token of ['a.b.c', visitor.token]) {
      expect(outcome(await visitor.get('/own', { authorization: `Bearer ${token}` }))).toBe('401');
    }
  });

  it("end a deleted passkey's JWT, and then all of the user's", async () => {
    const { row, visitor, passkey } = await passwordUser();
    const browser = visitor.elsewhere();
    await browser.signIn();
    await app.passkeys.deletePasskey(row.id, passkey.id);
    expect(outcome(await browser.get('/own'))).toBe('401');
    expect(outcome(await visitor.get('/own'))).toBe('200');
    expect(refreshable(row)).toBe(1);
    await app.passkeys.endSessions(row.id);
    expect(refreshable(row)).toBe(0);
    expect(outcome(await visitor.get('/own'))).toBe('401');
  });

  it('keep a suspended user out', async () => {
    const { row, visitor } = await passwordUser();
    await users().update(row.id, { suspended: true });
    expect(outcome(await visitor.signIn())).toBe('401 sign_in_denied');
    expect(outcome(await visitor.get('credentials'))).toBe('403 sign_in_denied');
  });
});

describe('sign-up by invitation', () => {
  const { Invitation, InvitedUsers } = block('invited.users.ts');
  const app = useApp(
    { users: InvitedUsers, imports: [AuthModule] },
    { entities: [User, Invitation] },
  );
  const count = (entity, { username }) =>
    app.dataSource.manager.countBy(entity, { email: username });

  async function invited() {
    const visitor = app.visitor();
    const code = `for ${visitor.username}`;
    await app.dataSource.manager.insert(Invitation, { code, email: visitor.username });
    return { visitor, begin: { context: { code } } };
  }

  it('trades the invitation for a user', async () => {
    const { visitor, begin } = await invited();
    expect(outcome(await visitor.signUp({ begin }))).toBe('201');
    expect([await count(Invitation, visitor), await count(User, visitor)]).toEqual([0, 1]);
  });

  it("refuses a code that is missing, not a string or someone else's", async () => {
    const [{ visitor }, other] = [await invited(), await invited()];
    for (const context of [undefined, {}, { code: {} }, other.begin.context]) {
      expect(outcome(await visitor.signUp({ begin: { context } }))).toBe('403');
    }
    expect(await count(User, visitor)).toBe(0);
  });

  it('keeps the invitation and makes no user when the passkey cannot be stored', async () => {
    const [first, { visitor, begin }] = [await invited(), await invited()];
    await first.visitor.signUp({ begin: first.begin });
    const key = { credentialId: first.visitor.passkey.credentialId };
    expect((await visitor.signUp({ begin, key })).body.errorCode).toBe('credential_exists');
    expect([await count(Invitation, visitor), await count(User, visitor)]).toEqual([1, 0]);
  });
});

describe('two kinds of user', () => {
  const { Admin, AdminGuard, Customer, People } = block('people.users.ts');

  @Controller('admin')
  @UseGuards(PasskeyAuthGuard, AdminGuard)
  class AdminController {
    @Get() read() {}
  }

  const app = useApp(
    { users: People },
    { entities: [Admin, Customer], controllers: [AdminController] },
  );

  /** A customer, and an admin whose row has the same id. */
  async function pair({ sameAddress = false } = {}) {
    const [customer, admin] = [await app.member(), app.visitor()];
    if (sameAddress) admin.username = customer.username;
    const id = Number(customer.user.id.replace('customer:', ''));
    await app.dataSource.manager.insert(Admin, { id, email: admin.username });
    await admin.enroll((await app.passkeys.createEnrollment(`admin:${id}`)).token);
    return { customer, admin, id };
  }

  it('keeps a customer apart from the admin with the same number', async () => {
    const { customer, admin, id } = await pair();
    expect((await customer.signIn()).body.user.id).toBe(`customer:${id}`);
    expect((await admin.signIn()).body.user.id).toBe(`admin:${id}`);
    expect(outcome(await admin.get('/admin'))).toBe('200');
    expect(outcome(await customer.get('/admin'))).toBe('403');
    expect(outcome(await customer.delete(`credentials/${admin.passkey.id}`))).toBe(
      '404 passkey_not_found',
    );
  });

  it("lets nobody sign up under an admin's address, and knows no id without a kind", async () => {
    const { admin, id } = await pair();
    const begin = { username: admin.username };
    expect(outcome(await app.visitor().post('register/challenge', begin))).toBe(
      '409 username_taken',
    );
    await expect(app.passkeys.createEnrollment(id)).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
  });

  it('finds the admin by a shared address, and the customer by their passkey', async () => {
    const { customer, admin, id } = await pair({ sameAddress: true });
    const begin = { username: admin.username };
    expect((await admin.signIn({ begin })).body.user.id).toBe(`admin:${id}`);
    expect((await customer.signIn()).body.user.id).toBe(`customer:${id}`);
  });
});
