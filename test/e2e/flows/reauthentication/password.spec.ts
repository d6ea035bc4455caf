import { Controller, Post } from '@nestjs/common';
import { Reauthenticate } from 'nestjs-passkeys';
import { useApp, withApp } from '../../../support/app.js';
import { HOUR, MINUTE, travel } from '../../../support/clock.js';
import { issuingApp, PASSWORD } from '../../../support/issuing-app.js';
import { ownApp } from '../../../support/own-app.js';
import { outcome, tally, times } from '../../../support/visitor.js';

@Controller()
class StrictController {
  @Post('strict') @Reauthenticate({ maxAgeMs: 0 }) act() {}
}

const confirm = (visitor, password: unknown = PASSWORD) =>
  visitor.post('reauthenticate/password', { password });
const headerOf = ({ token }) => ({ 'passkey-reauthentication': token });
const spend = async (visitor, proof) => outcome(await visitor.post('/strict', {}, headerOf(proof)));

describe('reauthentication without a key', () => {
  const own = issuingApp();
  const app = useApp(
    { ...own.options, usages: ['passkey', 'second-factor'] },
    { ...own.extra, controllers: [StrictController] },
  );
  const asked = ({ user }) =>
    own.calls.confirmPassword.filter((id) => String(id) === user.id).length;
  const giveKey = async ({ user }, usage = 'passkey') =>
    app.visitor().enroll((await app.passkeys.createEnrollment(user.id, { usage })).token);

  describe('by password', () => {
    it('lets a user who signed in long ago add a first passkey', async () => {
      const user = await own.passwordUser(app);
      travel(HOUR);
      expect((await user.post('credentials/challenge')).body).toMatchObject({
        methods: ['password'],
        message: expect.stringContaining('password'),
      });
      expect(outcome(await confirm(user, 'wrong'))).toBe('403 password_invalid');
      const headers = headerOf((await confirm(user)).body);
      expect(outcome(await user.addPasskey({ headers }))).toBe('201');
      expect((await user.post('credentials/challenge')).body.methods).toEqual(['passkey']);
      expect(JSON.stringify([app.logs, app.queries, app.events])).not.toContain(PASSWORD);
    });

    it('serves once, and only the session that asked, through its refreshes', async () => {
      const user = await own.passwordUser(app);
      const { body } = await confirm(user);
      expect(await spend(own.untracked(user), body)).toBe('403 token_invalid');
      travel(MINUTE);
      own.refresh(user);
      expect([await spend(user, body), await spend(user, body)]).toEqual([
        '201',
        '403 token_invalid',
      ]);
    });

    it('tells sessions with no id apart by their iat', async () => {
      const user = own.untracked(await own.passwordUser(app), { sid: undefined });
      const { body } = await confirm(user);
      travel(2000);
      expect(await spend(own.untracked(user, { sid: undefined }), body)).toBe('403 token_invalid');
      expect(await spend(user, body)).toBe('201');
    });

    it.each([
      ['passkey', ['passkey']],
      ['second-factor', []],
    ])('is refused, and its token void, once the user has a %s key', async (usage, methods) => {
      const user = await own.passwordUser(app);
      const { body } = await confirm(user);
      await giveKey(user, usage);
      expect(await spend(user, body)).toBe('403 token_invalid');
      expect((await confirm(user)).body).toMatchObject({
        errorCode: 'reauthentication_required',
        methods,
      });
      expect(asked(user)).toBe(1);
    });

    it('is not offered to a user who has no password', async () => {
      const user = await own.passwordUser(app, { passwordHash: null });
      expect((await confirm(user)).body).toMatchObject({
        methods: [],
        message: 'Sign in again to do this.',
      });
      expect(asked(user)).toBe(0);
    });

    it.each([
      ['a key is added', (user) => giveKey(user), '403 reauthentication_required'],
      [
        'the sessions are ended',
        ({ user }) => app.passkeys.endSessions(user.id),
        '401 session_expired',
      ],
      ['the session signs out', (user) => user.delete('session'), '401 session_expired'],
    ])('gives nothing if %s while the port checks', async (_, meanwhile, expected) => {
      const user = await own.tracked(app, await own.passwordUser(app));
      own.hooks.confirmPassword = async () => void (await meanwhile(user));
      expect(outcome(await confirm(user))).toBe(expected);
    });

    it('passes only on true, and logs nothing of what the port throws', async () => {
      const user = await own.passwordUser(app);
      own.hooks.confirmPassword = () => 'yes';
      expect(outcome(await confirm(user))).toBe('403 password_invalid');
      own.hooks.confirmPassword = () => Promise.reject(new Error(`cannot hash ${PASSWORD}`));
      expect(outcome(await confirm(user))).toBe('503 store_unavailable');
      expect(app.logs.join()).not.toContain(PASSWORD);
    });

    it('asks the port nothing for a visitor, or for what is no password', async () => {
      const user = await own.passwordUser(app);
      expect(outcome(await confirm(app.visitor()))).toBe('401 session_required');
      for (const password of [null, '', 7, ['a'], { $ne: 1 }, 'x'.repeat(1025)])
        expect(outcome(await confirm(user, password))).toBe('400 invalid_request');
      expect(asked(user)).toBe(0);
    });

    it('allows a user five wrong tries in 15 minutes, even at once and from many sessions', async () => {
      const user = await own.passwordUser(app);
      expect(await tally(times(12, () => confirm(own.untracked(user), 'wrong')))).toEqual({
        '403 password_invalid': 5,
        '429 rate_limited': 7,
      });
      travel(14 * MINUTE);
      const refused = await confirm(user);
      expect([refused.status, asked(user)]).toEqual([429, 5]);
      expect(Number(refused.headers['retry-after'])).toBeLessThanOrEqual(60);
      travel(MINUTE);
      expect(outcome(await confirm(user))).toBe('200');
    });

    it('counts no right try, and forgives no wrong one for it', async () => {
      const user = await own.passwordUser(app);
      const statuses = [];
      for (const password of [...Array(4).fill('wrong'), PASSWORD, PASSWORD, 'wrong', 'wrong'])
        statuses.push((await confirm(user, password)).status);
      expect(statuses).toEqual([403, 403, 403, 403, 200, 200, 403, 429]);
    });
  });

  describe("on the app's word", () => {
    it('serves only the session that asked, also for a user with a key', async () => {
      const member = await app.member();
      const proof = await app.passkeys.createReauthentication(own.sessionOf(member));
      expect(await spend(await own.tracked(app, member), proof)).toBe('403 token_invalid');
      expect(await spend(member, proof)).toBe('201');
    });

    it('is refused for no session, an ended one, and a held account', async () => {
      const user = await own.passwordUser(app);
      const refusalOf = (session) =>
        app.passkeys.createReauthentication(session).catch(({ errorCode }) => errorCode);
      expect(await refusalOf(undefined)).toBe('session_required');
      await app.passkeys.endSessions(user.user.id);
      expect(await refusalOf(own.sessionOf(user))).toBe('session_expired');
      await app.passkeys.resetAccount(user.user.id, { enrollment: true });
      expect(await refusalOf(own.sessionOf(own.untracked(user)))).toBe('account_held');
    });
  });
});

it('has no password route without confirmPassword, and says to sign in again', async () => {
  const own = ownApp();
  await withApp({ ...own.options, reauthenticationMaxAgeMs: 0 }, own.extra, async (app) => {
    const user = await own.passwordUser(app);
    expect(outcome(await confirm(user))).toBe('404 flow_disabled');
    expect((await user.post('credentials/challenge')).body).toMatchObject({
      methods: [],
      message: 'Sign in again to do this.',
    });
  });
});
