import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Injectable } from '@nestjs/common';
import { EventEmitter2, EventEmitterModule, OnEvent } from '@nestjs/event-emitter';
import {
  PasskeyApprovals,
  PasskeyApprovalsModule,
  PasskeyEvent,
  PasskeyRecoveryModule,
} from 'nestjs-passkeys';
import { SECRET, useApp, withApp } from '../../support/app.js';
import { mailbox, skipPause } from '../../support/mail.js';
import { outcome } from '../../support/visitor.js';

@Injectable()
class Listener {
  heard = [];
  @OnEvent(PasskeyEvent.Registered) hear(event) {
    this.heard.push(event);
  }
}

describe('events', () => {
  const post = mailbox({ signUp: false });
  const app = useApp(
    {},
    {
      imports: [PasskeyRecoveryModule.register(), PasskeyApprovalsModule.register(), post.module()],
      providers: [Listener],
    },
  );
  beforeAll(() => skipPause(app));

  /** Goes through every flow. Resolves to the user, and to each secret that passed over the wire. */
  async function liveALife() {
    const member = app.visitor({ headers: { 'user-agent': 'Browser/1.0' } });
    const secrets = [SECRET];
    const refusals = [];
    const send = member.send.bind(member);
    member.send = async (...request) => {
      const response = await send(...request);
      const { token, session, publicKey, ceremony, codes = [] } = response.body;
      secrets.push(
        token,
        session?.token,
        publicKey?.challenge,
        ceremony,
        ...codes,
        ...member.cookies.values(),
      );
      if (response.status >= 400) refusals.push(response.text);
      return response;
    };
    await member.signUp({ key: { counter: 5 } });
    const { id } = member.user;
    await member.signIn({ finish: { delivery: 'token' } });
    const [first, second] = [
      await member.answer('authenticate'),
      await member.answer('authenticate'),
    ];
    await member.post('authenticate', { ...first, credential: second.credential });
    await member.post('session/refresh');
    await member.reauthenticate({ key: { counter: 6 } });
    const { passkey } = (await member.addPasskey()).body;
    await member.patch(`credentials/${passkey.id}`, { name: 'Phone' });
    const approval = await app.nest.get(PasskeyApprovals).request(id, { title: 'Pay', data: 1 });
    await member.post(`approvals/${approval.id}/deny`);
    const tokens = [
      await app.passkeys.createSecondFactor(id),
      await app.passkeys.createEnrollment(id),
    ].map(({ token }) => token);
    await member.secondFactor(tokens[0]);
    await member.enroll(tokens[1]);
    await member.post('enroll/challenge', { token: tokens[1] });
    await member.delete(`credentials/${passkey.id}`);
    const [code] = (await member.post('recovery/codes')).body.codes;
    await member.post('recovery', {
      username: member.username,
      code: [...code].toReversed().join(''),
    });
    await member.enroll(
      (await member.post('recovery', { username: member.username, code })).body.token,
    );
    // The recovery has ended the bearer session, and started one by cookie.
    member.token = undefined;
    tokens.push(await post.confirmToken(member, member.username));
    await member.post('email/confirm', { token: tokens.at(-1) });
    tokens.push(await post.recoveryToken(member));
    return { id, refusals, secrets: [...secrets, ...tokens].filter(Boolean) };
  }

  it('tell the story of a user, and every one of them occurs', async () => {
    const { id } = await liveALife();
    await app.passkeys.resetAccount(id);
    const names = app.eventsOf(id).map(({ name }) => name);
    expect(names.join(' ').replaceAll('passkey.', '')).toBe(
      'registered counter_regressed authenticated authentication_failed session_refreshed reauthenticated added renamed ' +
        'approval_requested approval_decided second_factor_requested enrollment_created authenticated added enrolled deleted ' +
        'recovery_codes_created recovery_failed recovery_started sessions_ended added recovered email_confirmed ' +
        'sessions_ended account_reset deleted deleted deleted',
    );
    expect(new Set(names)).toEqual(new Set(Object.values(PasskeyEvent)));
  });

  it('hold no secret, token or challenge; nor do logs, errors, queries or tables', async () => {
    const { secrets, refusals } = await liveALife();
    const recorded = JSON.stringify([
      app.events,
      app.logs,
      refusals,
      app.queries,
      await app.dump(),
    ]);
    expect([secrets.length > 30, refusals.length]).toEqual([true, 3]);
    expect(secrets.filter((secret) => recorded.includes(secret))).toEqual([]);
  });

  it('say where the request came from, unless app code caused them', async () => {
    const events = app.eventsOf((await liveALife()).id);
    const others = events.filter(
      ({ ip, userAgent }) => ip !== '127.0.0.1' || userAgent !== 'Browser/1.0',
    );
    expect(others.map(({ name }) => name)).toEqual([
      'passkey.approval_requested',
      'passkey.second_factor_requested',
      'passkey.enrollment_created',
    ]);
  });

  it('go out on the diagnostics channel too', async () => {
    const heard = [];
    const hear = (message) => void heard.push(message);
    subscribe('nestjs-passkeys', hear);
    const { user } = await app.member().finally(() => unsubscribe('nestjs-passkeys', hear));
    expect(heard).toMatchObject([{ name: 'passkey.registered', payload: { userId: user.id } }]);
  });

  it('reach @OnEvent with their payload', async () => {
    const { user, passkey } = await app.member();
    expect(app.nest.get(Listener).heard.at(-1)).toMatchObject({
      tenant: 'default',
      userId: user.id,
      passkey: { id: passkey.id },
    });
  });

  it('say why a sign-in failed', async () => {
    const member = await app.member();
    await member.signIn({ key: { userVerified: false } });
    expect(app.events.at(-1)).toEqual({
      name: 'passkey.authentication_failed',
      tenant: 'default',
      userId: member.user.id,
      purpose: 'authentication',
      errorCode: 'user_verification_required',
      ip: '127.0.0.1',
    });
  });

  it.each([
    [
      'throws',
      () => {
        throw new Error('listener broke');
      },
    ],
    ['rejects', () => Promise.reject(new Error('listener broke'))],
  ])('do not fail the request when a listener %s', async (_, listener) => {
    app.logs.length = 0;
    app.nest.get(EventEmitter2).once(PasskeyEvent.Registered, listener);
    expect(outcome(await app.visitor().signUp())).toBe('201');
    expect(app.logs.join()).toContain('listener broke');
  });
});

it('finds the event emitter when a minifier has renamed its module', async () => {
  const rename = (value) => Object.defineProperty(EventEmitterModule, 'name', { value });
  rename('e');
  await withApp({}, {}, async (app) => {
    await app.member();
    expect(app.events.map(({ name }) => name)).toEqual(['passkey.registered']);
  }).finally(() => rename('EventEmitterModule'));
});

it('gives no text for an address, when the app trusts every proxy', async () => {
  const extra = { http: 'express', configure: (nest) => nest.set('trust proxy', true) };
  await withApp({}, extra, async (app) => {
    for (const sent of ['203.0.113.7', '<a href="https://example.org">your own device</a>'])
      await app.member({ headers: { 'x-forwarded-for': sent } });
    expect(app.events.map(({ ip }) => ip)).toEqual(['203.0.113.7', undefined]);
  });
});
