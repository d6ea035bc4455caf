import { PasskeyRecoveryModule } from 'nestjs-passkeys';
import { useApp, withApp } from '../../../support/app.js';
import { DAY, MINUTE, travel } from '../../../support/clock.js';
import { ownApp } from '../../../support/own-app.js';
import { outcome, tally, times } from '../../../support/visitor.js';

describe('recovery codes', () => {
  const app = useApp({ maxPasskeysPerUser: 1 }, { imports: [PasskeyRecoveryModule.register()] });
  const redeem = (code, username = member.username) =>
    app.visitor().post('recovery', { username, code });
  const remaining = async (visitor) => (await visitor.get('recovery/codes')).body.remaining;
  let member, codes;
  beforeEach(async () => {
    member = await app.member();
    codes = (await member.post('recovery/codes')).body.codes;
  });

  it('are ten, of 80 bits or more, without look-alikes, and stored hashed', async () => {
    expect(new Set(codes).size).toBe(10);
    const characters = codes.join('').replaceAll('-', '');
    expect(characters).not.toMatch(/[0O1IL2Z5S8B6G]/);
    expect((characters.length / 10) * Math.log2(new Set(characters).size)).toBeGreaterThanOrEqual(
      80,
    );
    const stored = JSON.stringify(await app.dump());
    for (const code of codes) expect(stored).not.toMatch(new RegExp(code.replaceAll('-', '-?')));
    expect((await member.get('recovery/codes')).body).toEqual({ remaining: 10 });
  });

  it('need reauthentication to be replaced, which voids the earlier set and its tokens', async () => {
    const { token } = (await redeem(codes[0])).body;
    travel(5 * MINUTE);
    expect(outcome(await member.post('recovery/codes'))).toBe('403 reauthentication_required');
    const headers = await member.reauthenticate();
    expect(outcome(await member.post('recovery/codes', {}, headers))).toBe('201');
    expect(outcome(await member.post('recovery/codes', {}, headers))).toBe('403 token_invalid');
    expect(await remaining(member)).toBe(10);
    expect(outcome(await redeem(codes[1]))).toBe('401 recovery_code_invalid');
    expect(outcome(await app.visitor().post('enroll/challenge', { token }))).toBe(
      '400 token_invalid',
    );
  });

  it('get a user back in at the limit of passkeys, years later, and are spent only then', async () => {
    travel(1000 * DAY);
    await member.signIn();
    const link = await app.passkeys.createEnrollment(member.user.id, { revokeExisting: true });
    const { body } = await redeem(codes[0]);
    expect(body).toEqual({ token: expect.any(String), expiresAt: expect.any(String) });
    expect(await remaining(member)).toBe(10);

    const newDevice = app.visitor();
    expect((await newDevice.enroll(body.token)).body.user).toEqual(member.user);
    expect((await newDevice.get('session')).body.session.method).toBe('recovery');
    expect([await remaining(newDevice), await member.isSignedIn()]).toEqual([9, false]);
    expect(outcome(await redeem(codes[0]))).toBe('401 recovery_code_invalid');
    expect(outcome(await app.visitor().post('enroll/challenge', link))).toBe('400 token_invalid');
    expect(await app.passkeys.listPasskeys(member.user.id)).toHaveLength(2);
  });

  it('give one passkey for one code, however many tokens it was traded for', async () => {
    const bodies = await Promise.all(
      times(4, async () => app.visitor().answer('enroll', (await redeem(codes[0])).body)),
    );
    expect(await tally(bodies.map((body) => app.visitor().post('enroll', body)))).toEqual({
      201: 1,
      '400 token_invalid': 3,
    });
  });

  it.each([
    ['in lower case', (code) => code.toLowerCase()],
    ['with spaces', (code) => ` ${code.replaceAll('-', ' ')}\n`],
    ['without dashes', (code) => code.replaceAll('-', '')],
    ['as a word processor keeps it', (code) => `\ufeff${code.replaceAll('-', '\u00a0\u2013')}`],
    ['with a full stop', (code) => `${code}.`],
    ['as an item of a list', (code) => `3. ${code}`],
    ['after a number that is in the alphabet', (code) => `4 ${code.replaceAll('-', ' ')}`],
    ['in a sentence', (code) => `My code is "${code.toLowerCase()}", thanks`],
    ['after a word that is in the alphabet', (code) => `Peter ${code}`],
    ['regrouped, in brackets', (code) => `(${code.replaceAll('-', '').replace(/.{4}/g, '$& ')})`],
  ])('are accepted %s', async (_, retype) => {
    expect(outcome(await redeem(retype(codes[3]), member.username.toUpperCase()))).toBe('200');
  });

  it.each(['\r\n', ' ', ''])(
    'are found in their whole file, with %j for each line break',
    async (gap) => {
      const file = ['example.com', `Recovery codes for ${'x'.repeat(255)}`, '', ...codes].join(gap);
      for (const left of [9, 8]) {
        const device = app.visitor();
        expect(outcome(await device.enroll((await redeem(file)).body.token))).toBe('201');
        expect(await remaining(device)).toBe(left);
      }
      expect(outcome(await redeem(codes[1]))).toBe('401 recovery_code_invalid');
    },
  );

  it('answer a wrong username and a wrong code alike, and write nothing', async () => {
    const other = await app.member();
    const attempt = async (code, username) => {
      let body;
      const queries = await app.queriesOf(async () => ({ body } = await redeem(code, username)));
      return { body, queries };
    };
    const wrongCode = await attempt('AAAAA-AAAAA-AAAAA-AAAAA', member.username);
    expect(wrongCode.body.errorCode).toBe('recovery_code_invalid');
    expect(wrongCode.queries.filter((text) => !/^(SELECT|find|aggregate) /.test(text))).toEqual([]);
    expect(await attempt(codes[0], 'nobody')).toEqual(wrongCode);
    expect(await attempt(codes[0], other.username)).toEqual(wrongCode);
  });

  it('can be revoked by the app', async () => {
    await app.passkeys.revokeRecoveryCodes(member.user.id);
    expect(outcome(await redeem(codes[0]))).toBe('401 recovery_code_invalid');
  });

  it('do not lock the owner out after wrong guesses', async () => {
    expect(await tally(times(50, (index) => redeem(`guess ${index}`)))).toEqual({
      '401 recovery_code_invalid': 50,
    });
    expect(outcome(await redeem(codes[0]))).toBe('200');
  });

  it("replace only the second factor with usage 'second-factor', and not for a barred user", () => {
    const own = ownApp();
    const imports = [PasskeyRecoveryModule.register({ usage: 'second-factor' })];
    return withApp(
      { ...own.options, usages: ['passkey', 'second-factor'] },
      { ...own.extra, imports },
      async (other) => {
        const user = await own.passwordUser(other);
        const [first, second] = (await user.post('recovery/codes')).body.codes;
        const holder = other.visitor();
        const { token } = (await holder.post('recovery', { username: user.username, code: first }))
          .body;
        expect((await holder.enroll(token)).body.passkey.usage).toBe('second-factor');
        expect([await holder.isSignedIn(), await user.isSignedIn()]).toEqual([false, false]);
        await own.update(other, user, { state: 'barred' });
        expect(
          outcome(await holder.post('recovery', { username: user.username, code: second })),
        ).toBe('401 sign_in_denied');
      },
    );
  });
});
