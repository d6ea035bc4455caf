import { Controller, ForbiddenException } from '@nestjs/common';
import { PasskeyRegistrationController } from 'nestjs-passkeys';
import { SignUpTokens } from '../../../../lib/flows/registration/sign-up.tokens.js';
import { ORIGIN, withApp } from '../../../support/app.js';
import { MINUTE, travel } from '../../../support/clock.js';
import { ownAppWithMail, useMailApp } from '../../../support/mail-app.js';
import { newUsername, outcome, tally, times } from '../../../support/visitor.js';

const signUp = (visitor, token, begin = {}) =>
  visitor.ceremony('register', { begin: { token, ...begin } });

describe('sign-up by mail', () => {
  const { app, post } = useMailApp();
  const opens = async (token) => outcome(await app.visitor().post('register/challenge', { token }));

  it('stores nothing until the key exists, and then a confirmed user', async () => {
    const ada = app.visitor({
      headers: { host: 'evil.example', 'x-forwarded-host': 'evil.example' },
    });
    const before = await app.dump();
    const token = await post.signUpToken(ada);
    expect(post.to(ada.username)).toMatchObject([
      {
        kind: 'sign-up',
        link: `${ORIGIN}/sign-in#sign-up=${token}`,
        lang: 'en',
        tenant: 'default',
      },
    ]);
    expect([await opens(token), await opens(token)]).toEqual(['200', '200']);
    expect(await app.dump()).toEqual(before);

    const { body } = await signUp(ada, token, {
      username: 'other@example.com',
      displayName: 'Ada',
    });
    expect(body.user).toMatchObject({ username: ada.username, displayName: 'Ada' });
    expect((await ada.get('email')).body).toEqual({ address: ada.username, confirmed: true });
    expect(post.kindsTo(ada.username)).toEqual(['sign-up']);
  });

  it('is the only sign-up, even for a ceremony that began before the module was added', async () => {
    const eve = app.visitor();
    expect(outcome(await eve.post('register/challenge', { username: eve.username }))).toBe(
      '403 email_unconfirmed',
    );
    app.nest.get(SignUpTokens).areRequired = false;
    const response = await eve.answer('register', { username: eve.username });
    app.nest.get(SignUpTokens).areRequired = true;
    expect(outcome(await eve.post('register', response))).toBe('403 email_unconfirmed');
  });

  it('works once, also when requests race and after the user is gone', async () => {
    const ada = app.visitor();
    const token = await post.signUpToken(ada);
    const bodies = await Promise.all(times(5, () => ada.answer('register', { token })));
    const late = bodies.pop();
    expect(await tally(bodies.map((body) => ada.post('register', body)))).toEqual({
      201: 1,
      '400 token_invalid': 3,
    });
    await app.passkeys.removeUser(ada.user.id);
    expect(await opens(token)).toBe('400 token_invalid');
    expect((await ada.post('register', late)).body).toMatchObject({
      errorCode: 'token_invalid',
      signals: { unknownCredential: { credentialId: late.credential.id } },
    });
  });

  it('lasts 15 minutes, which an open ceremony does not stretch', async () => {
    const ada = app.visitor();
    const token = await post.signUpToken(ada);
    travel(14 * MINUTE);
    const response = await ada.answer('register', { token });
    travel(MINUTE + 1000);
    expect([await opens(token), outcome(await ada.post('register', response))]).toEqual(
      times(2, () => '400 token_invalid'),
    );
  });

  it('takes no ceremony or other value for a token, and no token for a ceremony', async () => {
    const ada = app.visitor();
    const token = await post.signUpToken(ada);
    const response = await ada.answer('register', { token });
    for (const wrong of [response.ceremony, `${token}A`, token.slice(1), '', 7, [token], { token }])
      expect(await opens(wrong)).toBe('400 token_invalid');
    expect(outcome(await ada.post('register', { ...response, ceremony: token }))).toBe(
      '400 ceremony_invalid',
    );
    expect(outcome(await ada.post('enroll/challenge', { token }))).toMatch(/^400/);
  });

  it('mails the spelling that it will store', async () => {
    const [ada, address] = [app.visitor(), newUsername()];
    await ada.post('email/sign-up', { username: ` ${address.toUpperCase()} ` });
    expect(post.kindsTo(address)).toEqual(['sign-up']);
  });

  it('tells an existing account so, at its stored address, and answers as for anyone', async () => {
    const [confirmed, imported] = [app.visitor(), `weiss-${newUsername()}`];
    await signUp(confirmed, await post.signUpToken(confirmed));
    await app.passkeys.createUser({ username: imported });
    const typed = [confirmed.username.toUpperCase(), imported.replace('ss', 'ß'), newUsername()];
    const answers = [];
    for (const username of typed) {
      const { status, text, headers } = await app.visitor().post('email/sign-up', { username });
      answers.push({ status, text, headers: Object.keys(headers) });
    }
    expect(answers).toEqual(times(3, () => answers[2]));
    const [toConfirmed, toImported] = [confirmed.username, imported].map((to) =>
      post.to(to).at(-1),
    );
    expect(toConfirmed).toMatchObject({
      kind: 'account-exists',
      text: expect.stringContaining('Lost your passkey?'),
    });
    expect(toImported).toMatchObject({
      kind: 'account-exists',
      text: expect.stringContaining('contact support'),
    });
    expect([toConfirmed.link, toImported.link, post.to(typed[1])]).toEqual([
      undefined,
      undefined,
      [],
    ]);
  });

  it.each([
    'ada',
    'ada@gmail',
    'a@example.com,b@example.com',
    'Ada <a@example.com>',
    'a@example.com\r\nBcc: b@example.com',
    ['a@example.com'],
  ])('refuses %j, which is not one mailbox', async (username) => {
    const before = post.mails.length;
    expect((await app.visitor().post('email/sign-up', { username })).body).toMatchObject({
      errorCode: 'invalid_request',
      field: 'username',
    });
    expect(post.mails).toHaveLength(before);
  });
});

describe('sign-up by mail, with a users port and a hook', () => {
  const own = ownAppWithMail();
  const seen = [];

  @Controller()
  class Registration extends PasskeyRegistrationController {
    protected override beforeChallenge(input) {
      seen.push(input.username);
      if (input.context === 'refuse') throw new ForbiddenException();
      Object.assign(input, {
        username: 'admin@example.com',
        token: 'other',
        displayName: 'Hooked',
      });
    }
  }

  const { app, post } = useMailApp(
    {},
    { ...own.options, controllers: { registration: Registration } },
    own.extra,
  );

  it('shows the hook the confirmed address, which it cannot change, and tells `create`', async () => {
    const ada = app.visitor();
    const token = await post.signUpToken(ada);
    expect((await ada.post('register/challenge', { token, context: 'refuse' })).status).toBe(403);
    expect(outcome(await signUp(ada, token, { username: 'typed', context: { plan: 1 } }))).toBe(
      '201',
    );
    expect(seen).toEqual([ada.username, ada.username]);
    expect(own.created).toEqual([
      {
        username: ada.username,
        displayName: 'Hooked',
        context: { plan: 1 },
        tenant: 'default',
        emailConfirmed: true,
      },
    ]);
  });

  it('leaves the link good when `create` refuses', async () => {
    const ada = app.visitor();
    const token = await post.signUpToken(ada);
    expect((await signUp(ada, token, { context: { invitation: 'wrong' } })).status).toBe(403);
    expect(outcome(await signUp(ada, token))).toBe('201');
  });
});

it("without the mail module, a sign-up's `token` and `emailConfirmed` mean nothing", () => {
  const own = ownAppWithMail();
  return withApp(own.options, own.extra, async (app) => {
    const begin = { token: 'of a CAPTCHA', emailConfirmed: true };
    expect(outcome(await app.visitor().signUp({ begin }))).toBe('201');
    expect(own.created[0]).not.toHaveProperty('emailConfirmed');
    expect((await app.visitor().post('email/sign-up', { username: newUsername() })).status).toBe(
      404,
    );
  });
});
