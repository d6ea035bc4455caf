import { ForbiddenException, HttpException } from '@nestjs/common';
import { useApp, withApp } from '../../support/app.js';
import { HOUR, travel } from '../../support/clock.js';
import { ownApp } from '../../support/own-app.js';
import { outcome } from '../../support/visitor.js';

const signUpBody = (visitor, key?) =>
  visitor.answer('register', { username: visitor.username }, key);

/** The outcome, and whether the answer has the password manager drop the key of `body`. */
async function send(visitor, route, body) {
  const response = await visitor.post(route, body);
  const signal = response.body.signals?.unknownCredential;
  if (!signal) return `${outcome(response)}, kept`;
  expect(signal).toEqual({ rpId: 'example.com', credentialId: body.credential.id });
  return `${outcome(response)}, dropped`;
}

describe('a new key that is refused', () => {
  const app = useApp({ maxPasskeysPerUser: 2 });

  it('is dropped when its name was taken meanwhile, it is unverified, or its ceremony expired', async () => {
    const [late, careless, slow] = [app.visitor(), app.visitor(), app.visitor()];
    const bodies = [
      await signUpBody(late),
      await signUpBody(careless, { userVerified: false }),
      await signUpBody(slow),
    ];
    await app.passkeys.createUser({ username: late.username });

    expect(await send(late, 'register', bodies[0])).toBe('409 username_taken, dropped');
    expect(await send(careless, 'register', bodies[1])).toBe(
      '400 user_verification_required, dropped',
    );
    travel(HOUR);
    expect(await send(slow, 'register', bodies[2])).toBe('400 ceremony_expired, dropped');
  });

  it('is dropped when its link was used, or the last place was filled, meanwhile', async () => {
    const member = await app.member();
    const { token } = await app.passkeys.createEnrollment(member.user.id);
    const [enrollment, addition] = [
      await member.answer('enroll', { token }),
      await member.answer('credentials'),
    ];
    await member.elsewhere().enroll(token);

    expect(await send(member, 'enroll', enrollment)).toBe('400 token_invalid, dropped');
    expect(await send(member, 'credentials', addition)).toBe('409 too_many_passkeys, dropped');
  });

  it('keeps the error header beside the signal', async () => {
    const { headers, body } = await app.visitor().signUp({ key: { userVerified: false } });
    expect(body).toHaveProperty('signals.unknownCredential');
    expect(headers['passkey-error']).toBe('user_verification_required');
  });

  it('is kept when a row has its ID, whatever the refusal', async () => {
    const [owner, other] = [app.visitor(), app.visitor()];
    const body = await signUpBody(owner);
    await owner.post('register', body);
    const credentialId = body.credential.id;

    expect(await send(owner, 'register', body)).toBe('400 ceremony_used, kept');
    expect(await send(other, 'register', await signUpBody(other, { credentialId }))).toBe(
      '409 credential_exists, kept',
    );
    travel(HOUR);
    expect(await send(owner, 'register', body)).toBe('400 ceremony_expired, kept');
  });

  it("is kept when its ID is a decoy's, as a real one is", async () => {
    const visitor = app.visitor();
    const { body } = await visitor.post('authenticate/challenge', { username: visitor.username });
    const key = { credentialId: body.publicKey.allowCredentials[0].id, userVerified: false };

    expect(await send(visitor, 'register', await signUpBody(visitor, key))).toBe(
      '400 user_verification_required, kept',
    );
  });

  it('is kept when the same response can still be stored', async () => {
    const visitor = app.visitor();
    const body = await signUpBody(visitor);

    expect(await send(visitor, 'register', { ...body, name: 'a\nb' })).toBe(
      '400 invalid_request, kept',
    );
    expect(await send(visitor, 'register', body)).toBe('201, kept');
  });
});

it("the app's own refusal drops the key, unless it is a 429 or a failure", () => {
  const own = ownApp();
  const reused = new ForbiddenException('By invitation');
  const errors = [
    reused,
    new HttpException('Closed', 410),
    new HttpException('Slow down', 429),
    new HttpException('Too slow', 408),
    new Error('Down'),
  ];
  class Users extends own.options.users {
    override create = () => Promise.reject(errors.shift());
  }
  return withApp({ ...own.options, users: Users }, own.extra, async (app) => {
    const visitor = app.visitor();
    const outcomes = [];
    while (errors.length) outcomes.push(await send(visitor, 'register', await signUpBody(visitor)));

    expect(outcomes).toEqual([
      '403, dropped',
      '410, dropped',
      '429, kept',
      '408, kept',
      '503 store_unavailable, kept',
    ]);
    expect(reused.getResponse()).not.toHaveProperty('signals');

    errors.push(new HttpException('Closed', 410));
    expect((await visitor.signUp()).body).toEqual({
      statusCode: 410,
      message: 'Closed',
      signals: expect.anything(),
    });
  });
});

it('with deletingSignals off, no refused key is dropped', () =>
  withApp({ deletingSignals: false }, {}, async (app) => {
    const visitor = app.visitor();
    const body = await signUpBody(visitor, { userVerified: false });

    expect(await send(visitor, 'register', body)).toBe('400 user_verification_required, kept');
  }));
