import { PasskeyApprovals, PasskeyApprovalsModule } from 'nestjs-passkeys';
import { useApp, withApp } from '../../../support/app.js';
import { MINUTE, travel } from '../../../support/clock.js';
import { ownApp } from '../../../support/own-app.js';
import { outcome, tally, times } from '../../../support/visitor.js';

const SECURITY_KEY = { begin: { usage: 'second-factor' }, key: { userVerified: false } };
const NO_PIN = { key: { userVerified: false } };

describe('second factor', () => {
  const own = ownApp();
  const app = useApp(
    { ...own.options, usages: ['passkey', 'second-factor'] },
    { ...own.extra, imports: [PasskeyApprovalsModule.register()] },
  );
  const tokenFor = async ({ user }, options?) =>
    (await app.passkeys.createSecondFactor(user.id, options)).token;
  let user, key;
  beforeEach(async () => {
    user = await own.passwordUser(app);
    key = (await user.addPasskey(SECURITY_KEY)).body.passkey;
  });

  it('registers a key that needs no slot and no PIN', async () => {
    expect(key).toMatchObject({ usage: 'second-factor', name: 'Security key' });
    expect(
      (await user.post('credentials/challenge', SECURITY_KEY.begin)).body.publicKey
        .authenticatorSelection,
    ).toEqual({
      residentKey: 'discouraged',
      requireResidentKey: false,
      userVerification: 'discouraged',
    });
    expect(
      outcome(
        await user.post('credentials/challenge', { ...SECURITY_KEY.begin, conditional: true }),
      ),
    ).toBe('400 invalid_request');
  });

  it('signs in with it after the password, and passes the context on', async () => {
    const browser = user.elsewhere();
    const token = await tokenFor(user, { context: { remember: true } });
    const begun = await browser.post('second-factor/challenge', { token });
    expect(begun.body.publicKey).toMatchObject({
      userVerification: 'discouraged',
      allowCredentials: [{ id: key.credentialId }],
    });
    expect(outcome(await browser.secondFactor(token, NO_PIN))).toBe('200');
    expect(await browser.isSignedIn()).toBe(true);
    expect(own.calls.start.at(-1)).toMatchObject({
      method: 'second-factor',
      userVerified: false,
      context: { remember: true },
    });
  });

  it('takes a passkey too, without verification', async () => {
    const { passkey } = (await user.addPasskey()).body;
    expect((await user.secondFactor(await tokenFor(user), NO_PIN)).body.passkey.id).toBe(
      passkey.id,
    );
  });

  it('says whether a user has a key, and gives no token to one without', async () => {
    const { id } = (await own.passwordUser(app)).user;
    expect([
      await app.passkeys.hasPasskeys(user.user.id),
      await app.passkeys.hasPasskeys(Number(id)),
    ]).toEqual([true, false]);
    await expect(app.passkeys.createSecondFactor(id)).rejects.toMatchObject({
      errorCode: 'passkey_not_found',
    });
    await expect(app.passkeys.createSecondFactor(999_999)).rejects.toMatchObject({
      errorCode: 'user_not_found',
    });
  });

  it('says whether a user has a key of one usage', async () => {
    const has = (usage) => app.passkeys.hasPasskeys(user.user.id, { usage });
    expect([await has('second-factor'), await has('passkey')]).toEqual([true, false]);
    await expect(has('secondFactor')).rejects.toThrow('`hasPasskeys.usage`');
  });

  it("refuses another user's key, and keeps the token for the right one", async () => {
    const [token, other] = [await tokenFor(user), await app.member()];
    expect(
      outcome(
        await other.secondFactor(token, { key: { credentialId: other.passkey.credentialId } }),
      ),
    ).toBe('401 verification_failed');
    expect(outcome(await user.secondFactor(token))).toBe('200');
  });

  it('spends its token once', async () => {
    const token = await tokenFor(user);
    const bodies = await Promise.all(times(6, () => user.answer('second-factor', { token })));
    expect(await tally(bodies.map((body) => app.visitor().post('second-factor', body)))).toEqual({
      200: 1,
      '401 token_invalid': 5,
    });
  });

  it.each([
    ['expired', async () => travel(2 * MINUTE)],
    ['been ended with the sessions', () => app.passkeys.endSessions(user.user.id)],
  ])('refuses at the finish a token that has %s', async (_, spoil) => {
    const token = await tokenFor(user);
    travel(4 * MINUTE);
    const body = await user.answer('second-factor', { token });
    await spoil();
    expect(outcome(await user.post('second-factor', body))).toBe('401 token_invalid');
  });

  describe('a second-factor key', () => {
    const forced = () => ({ credentialId: key.credentialId });

    it('never signs in alone, even with a PIN, and is not called unknown', async () => {
      for (const begin of [{}, { username: user.username }]) {
        expect(outcome(await user.elsewhere().signIn({ begin, key: forced() }))).toBe(
          '401 verification_failed',
        );
      }
    });

    it("stays in the signals of the user's passkey", async () => {
      await user.addPasskey();
      const [{ allAcceptedCredentialIds }] = (await user.signIn()).body.signals
        .allAcceptedCredentials;
      expect(allAcceptedCredentialIds).toContain(key.credentialId);
    });

    it('never confirms an approval', async () => {
      await user.addPasskey();
      await user.secondFactor(await tokenFor(user));
      const { id } = await app.nest
        .get(PasskeyApprovals)
        .request(user.user.id, { title: 'Pay', data: 1 });
      expect(
        (await user.post(`approvals/${id}/confirm/challenge`)).body.publicKey.allowCredentials,
      ).toHaveLength(1);
      expect(outcome(await user.ceremony(`approvals/${id}/confirm`, { key: forced() }))).toBe(
        '403 verification_failed',
      );
    });

    it('reauthenticates only a session that proved both factors', async () => {
      expect(outcome(await user.post('reauthenticate/challenge'))).toBe('404 passkey_not_found');
      await user.addPasskey();
      const reauthenticate = async (options) =>
        outcome(await user.ceremony('reauthenticate', { key: options }));
      expect(await reauthenticate(forced())).toBe('403 verification_failed');
      await user.signIn();
      expect(await reauthenticate(forced())).toBe('403 verification_failed');
      await user.secondFactor(await tokenFor(user));
      expect(await reauthenticate({ ...forced(), ...NO_PIN.key })).toBe('200');
      expect(await reauthenticate(NO_PIN.key)).toBe('403 user_verification_required');
    });

    it('earns a token that a password-only session cannot use', async () => {
      const both = user.elsewhere();
      await both.secondFactor(await tokenFor(user));
      travel(5 * MINUTE);
      const headers = await both.reauthenticate();
      expect(outcome(await user.post('credentials/challenge', {}, headers))).toBe(
        '403 token_invalid',
      );
      expect(outcome(await both.post('credentials/challenge', {}, headers))).toBe('200');
    });

    it('does not count under the last-passkey rule', async () => {
      const member = await app.member();
      const { id } = (await member.addPasskey(SECURITY_KEY)).body.passkey;
      expect(outcome(await member.delete(`credentials/${member.passkey.id}`))).toBe(
        '409 last_passkey',
      );
      expect(outcome(await member.delete(`credentials/${id}`))).toBe('204');
    });
  });

  it('has no passwordless routes when it is the only usage', () =>
    withApp({ ...own.options, usages: ['second-factor'] }, own.extra, async (only) => {
      const visitor = await own.passwordUser(only);
      expect((await visitor.addPasskey(NO_PIN)).body.passkey.usage).toBe('second-factor');
      expect(outcome(await visitor.post('credentials/challenge', { usage: 'passkey' }))).toBe(
        '400 invalid_request',
      );
      for (const route of ['register/challenge', 'authenticate/challenge', 'authenticate']) {
        expect(outcome(await visitor.post(route, { username: 'ada' }))).toBe('404 flow_disabled');
      }
    }));
});
